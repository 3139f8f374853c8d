<#import "template.ftl" as layout>
<#import "fas-page.ftl" as fas>
<@layout.registrationLayout; section>
  <#if section = "header">
    ${msg("fasOrganizationNoneLeftTitle")}
  <#elseif section = "form">
    <@fas.content id="fas-organization">
      <p>${msg("fasOrganizationNoneLeft")}</p>
      <form action="${url.loginAction}" method="post">
        <button class="${fas.primaryButton}" name="without-organization" value="true">${msg("fasOrganizationWithout")}</button>
      </form>
    </@fas.content>
  </#if>
</@layout.registrationLayout>
