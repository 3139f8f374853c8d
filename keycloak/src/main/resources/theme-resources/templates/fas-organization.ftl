<#import "template.ftl" as layout>
<#import "fas-page.ftl" as fas>
<#macro cancel>
  <#if isAppInitiatedAction??>
    <form action="${url.loginAction}" method="post">
      <button class="${fas.secondaryButton}" name="cancel-aia" value="true">${msg("doCancel")}</button>
    </form>
  </#if>
</#macro>
<@layout.registrationLayout; section>
  <#if section = "header">
    ${msg("fasOrganizationTitle")}
  <#elseif section = "form">
    <@fas.content id="fas-organization">
      <#if fasFailure??>
        <#if fasTemporary>
          <form action="${url.loginAction}" method="post">
            <button class="${fas.primaryButton}">${msg("fasOrganizationRetry")}</button>
          </form>
        </#if>
        <div class="fas-row">
          <p class="fas-detail">${msg("fasOrganizationCode")} ${fasFailure}</p>
          <@cancel/>
        </div>
        <#if !isAppInitiatedAction??><@fas.backToApplication/></#if>
      <#else>
        <#assign shown = fasRows?filter(row -> row.matches)?size>
        <div class="fas-row">
          <p>${msg("fasOrganizationIntro")}</p>
          <@cancel/>
        </div>
        <#-- A form of its own, so that Enter in the field searches and does not choose the first row. -->
        <form id="fas-search-form" action="${url.loginAction}" method="post" role="search">
          <label for="fas-search">${msg("fasOrganizationSearchLabel")}</label>
          <input id="fas-search" name="search" type="search" value="${fasSearch}" autocomplete="off" spellcheck="false">
          <button class="${fas.secondaryButton}">${msg("fasOrganizationSearch")}</button>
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
    </@fas.content>
  </#if>
</@layout.registrationLayout>
