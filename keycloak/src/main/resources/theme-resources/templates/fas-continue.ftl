<#import "template.ftl" as layout>
<#import "fas-page.ftl" as fas>
<@layout.registrationLayout; section>
  <#if section = "header">
    ${msg("fasContinueTitle")}
  <#elseif section = "form">
    <@fas.content id="fas-continue">
      <p>${msg("fasContinue")}</p>
      <p class="fas-late"><a href="${fasNextUrl}">${msg("doContinue")}</a></p>
    </@fas.content>
  </#if>
</@layout.registrationLayout>
