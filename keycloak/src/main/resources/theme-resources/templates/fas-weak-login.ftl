<#import "template.ftl" as layout>
<#import "fas-page.ftl" as fas>
<@layout.registrationLayout; section>
  <#if section = "header">
    ${msg("fasLoginWeakTitle")}
  <#elseif section = "form">
    <@fas.content id="fas-weak-login">
      <p>${msg("fasLoginWeak")}</p>
      <p>${msg("fasLoginMeans" + (fasMinimumLevel gt 450)?then("500", (fasMinimumLevel gt 400)?then("450", "400")))}</p>
      <a id="fas-login-again" class="${fas.primaryButton}" href="${fasAgainUrl}">${msg("fasLoginAgain")}</a>
      <@fas.backToApplication/>
    </@fas.content>
  </#if>
</@layout.registrationLayout>
