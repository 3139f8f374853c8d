// Searches while the person types. Without this script the server does, by the same rules (OrganizationText.java).
const byId = (id) => document.getElementById(id);
const [field, list] = [byId('fas-search'), byId('fas-list')];
const rows = [...list.children];

function fold(text) {
  const capitals = text.normalize('NFKD').toUpperCase();
  return capitals.replace(/[^\p{L}\p{N}]/gu, '').replaceAll('Œ', 'OE');
}

function termsOf(search) {
  const number = /^(?:\p{L}*(?=\d{9})|(?:BTW|TVA|VAT|MWST|UST|KBO|BCE|ZDU)?(?:BE)?)(\d+)$/u.exec(fold(search));
  return number ? [number[1]] : search.split(/\s+/).map(fold);
}

function filter() {
  // Themes centre the page, so a list that shrank would move the field while the person types in it.
  list.style.minHeight = `${list.offsetHeight}px`;
  const terms = termsOf(field.value);
  let shown = 0;
  for (const row of rows) {
    row.hidden = !terms.every((term) => row.dataset.search.includes(term));
    if (!row.hidden) shown++;
  }
  list.scrollTop = 0;
  byId('fas-count').textContent = shown;
  byId('fas-some').hidden = shown === 0;
  byId('fas-none').hidden = shown > 0;
}

field.addEventListener('input', filter);
// The person may have typed before this script arrived.
if (field.value !== field.defaultValue) filter();

field.form.addEventListener('submit', (event) => {
  event.preventDefault();
  list.querySelector('li:not([hidden]) button')?.focus();
});
