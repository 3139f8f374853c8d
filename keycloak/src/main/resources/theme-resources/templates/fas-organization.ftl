<#import "template.ftl" as layout>
<#assign secondaryButton = "${properties.kcButtonClass!} ${properties.kcButtonSecondaryClass!properties.kcButtonDefaultClass!}">
<@layout.registrationLayout; section>
  <#if section = "header">
    ${msg("fasOrganizationTitle")}
  <#elseif section = "form">
    <link rel="stylesheet" href="${url.resourcesPath}/fas-organization.css?v=${fasVersion}">
    <div id="fas-organization">
      <#if fasFailure??>
        <form action="${url.loginAction}" method="post">
          <button class="${properties.kcButtonClass!} ${properties.kcButtonPrimaryClass!} ${properties.kcButtonBlockClass!}">${msg("fasOrganizationRetry")}</button>
        </form>
        <p class="fas-detail">${msg("fasOrganizationCode")} ${fasFailure}</p>
      <#else>
        <#assign shown = fasRows?filter(row -> row.matches)?size>
        <p>${msg("fasOrganizationIntro")}</p>
        <#-- A form of its own, so that Enter in the field searches and does not choose the first row. -->
        <form id="fas-search-form" action="${url.loginAction}" method="post" role="search">
          <label for="fas-search">${msg("fasOrganizationSearchLabel")}</label>
          <input id="fas-search" name="search" type="search" value="${fasSearch}" autocomplete="off" spellcheck="false">
          <button class="${secondaryButton}">${msg("fasOrganizationSearch")}</button>
        </form>
        <p id="fas-status" class="fas-detail" role="status">
          <span id="fas-some"<#if shown = 0> hidden</#if>>${msg("fasOrganizationCount")} <span id="fas-count">${shown?c}</span> / ${fasRows?size?c}</span>
          <span id="fas-none"<#if shown != 0> hidden</#if>>${msg("fasOrganizationNone")}</span>
        </p>
        <form action="${url.loginAction}" method="post">
          <ul id="fas-list">
            <#list fasRows as row>
              <#t><li data-search="${row.searchText}"<#if !row.matches> hidden</#if>>
              <#t><button type="submit" name="organization" value="${row.id}"<#if row.current> aria-current="true"</#if>>
              <#t><strong><bdi>${row.name?has_content?then(row.name, row.number)}</bdi></strong><#if row.current> <em>${msg("fasOrganizationCurrent")}</em></#if>
              <#t><#if row.name?has_content> <span>${row.number}</span></#if> <small>${row.roles?join(", ")}</small>
              <#t></button></li>
            </#list>
          </ul>
        </form>
        <script type="module" src="${url.resourcesPath}/fas-organization.js?v=${fasVersion}"></script>
      </#if>
      <#if isAppInitiatedAction??>
        <form action="${url.loginAction}" method="post">
          <button class="${secondaryButton} ${properties.kcButtonBlockClass!}" name="cancel-aia" value="true">${msg("doCancel")}</button>
        </form>
      </#if>
    </div>
  </#if>
</@layout.registrationLayout>
