import type { Session } from '../explain/report.js';
import { call } from './api.js';
import { byId } from './dom.js';

const hasLogin = 'login' in document.body.dataset;
/** The id of the operator on screen: `null` for nobody, and `undefined` until the service has said. */
let shownId: string | null | undefined;
let endTimer: number | undefined;
let onChange: (change: { isSignedIn: boolean; someoneLeft: boolean }) => unknown;

/** Shows who is signed in, where `debug.login` is set. `changed` runs at first, and whenever that is someone else. */
export async function setUpSession(changed: typeof onChange, showError: (error: unknown) => void): Promise<void> {
  if (!hasLogin) return;
  onChange = changed;
  byId('sign-out').addEventListener('click', () => signOut().catch(showError));
  // Another tab may have signed in or out.
  window.addEventListener('focus', () => refreshSession().catch(showError));
  await refreshSession();
}

export async function refreshSession(): Promise<void> {
  if (hasLogin) await show(await call<Session>('session'));
}

async function signOut(): Promise<void> {
  const { providerSignOutUrl } = await call<{ providerSignOutUrl?: string }>('logout', {});
  await refreshSession();
  byId<HTMLAnchorElement>('provider-sign-out').href = providerSignOutUrl ?? '';
  byId('provider-session').hidden = !providerSignOutUrl;
  byId('sign-in').focus();
}

async function show({ loginUrl, takesToken, operator }: Session): Promise<void> {
  const isSignedIn = operator !== undefined;
  byId<HTMLAnchorElement>('sign-in').href = loginUrl;
  byId('signed-out').hidden = isSignedIn;
  byId('signed-in').hidden = !isSignedIn;
  byId('operator-name').textContent = operator?.name ?? operator?.id ?? '';
  byId('operator-id').textContent = operator?.id ?? '';
  // A disabled fieldset is left out of validation.
  const needsToken = takesToken && !isSignedIn;
  Object.assign(byId('debug-token-fields'), { hidden: !needsToken, disabled: !needsToken });
  byId('lookup-fields').hidden = !isSignedIn && !takesToken;
  byId<HTMLInputElement>('reason').required = isSignedIn;
  byId('reason-optional').hidden = isSignedIn;
  document.body.dataset.login = 'known';

  clearTimeout(endTimer);
  if (operator) endTimer = setTimeout(() => show({ loginUrl, takesToken }), operator.expiresIn * 1000);

  const before = shownId;
  shownId = operator?.id ?? null;
  if (shownId !== before) await onChange({ isSignedIn, someoneLeft: Boolean(before) });
}
