/** Makes an element. Strings become text nodes, so nothing from a token or from FSB is ever read as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...content: (Node | string | undefined)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...content.filter((part) => part !== undefined));
  return made;
}

export function byId<Element extends HTMLElement = HTMLElement>(id: string): Element {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found as Element;
}

/** Scrollable text that the keyboard can reach. */
export function codeBlock(label: string, text: string): HTMLElement {
  return element('section', { class: 'scroller code', tabindex: '0', 'aria-label': label }, element('pre', {}, text));
}

let toastTimer: number | undefined;

export function toast(message: string): void {
  byId('toast').textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId('toast').replaceChildren(), 4000);
}

/** The clipboard API exists on https and loopback only, and the page may be reached over plain http in a cluster. */
export async function copy(text: string, what: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const focused = document.activeElement as HTMLElement | null;
    const field = document.body.appendChild(element('textarea', { class: 'unseen' }, text));
    field.select();
    const copied = document.execCommand('copy');
    field.remove();
    focused?.focus();
    if (!copied) return toast('The browser does not allow copying here.');
  }
  toast(`${what} copied.`);
}
