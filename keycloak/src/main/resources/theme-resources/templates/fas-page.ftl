<#-- What the jar's pages share. -->
<#assign primaryButton = "${properties.kcButtonClass!} ${properties.kcButtonPrimaryClass!} ${properties.kcButtonBlockClass!}">
<#assign secondaryButton = "${properties.kcButtonClass!} ${properties.kcButtonSecondaryClass!properties.kcButtonDefaultClass!}">

<#macro content id>
  <link rel="stylesheet" href="${url.resourcesPath}/fas-organization.css?v=${fasVersion}">
  <div id="${id}" class="fas-page"><#nested></div>
</#macro>

<#macro backToApplication>
  <#if client?? && client.baseUrl?has_content>
    <p><a href="${client.baseUrl}">${kcSanitize(msg("backToApplication"))?no_esc}</a></p>
  </#if>
</#macro>
