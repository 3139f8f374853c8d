import { describe, expect, onTestFinished, test } from 'vitest';
import { violationsOn } from '../../../support/page.js';
import { addLinkedCitizen, brokered, fasLogin, setUpBroker, startFasLogin } from '../rig/broker-realm.js';
import { doubleClick, launchChromium, logInAs } from '../rig/browser.js';
import { againUrl, expectWeakLoginPage, fasEndpoint, level, setCitizen, THROUGH_FAS } from '../rig/fas.js';
import { newBrowser } from '../rig/firms.js';
import { expectClaims, payload } from '../rig/oauth.js';
import { BUYER, claimsOf } from '../rig/people.js';
import { REDIRECT_URI } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

describe('the page for a weak login', () => {
  test("asks FAS for a new login of the right level, whatever the provider's settings say", async () => {
    const authorizationUrl = `${fasEndpoint('auth')}?acr_values=urn:be:fedict:iam:fas:citizen:Level100`;
    await setUpBroker([fasLogin()], {
      authorizationUrl,
      prompt: 'select_account',
      pkceEnabled: 'true',
      pkceMethod: 'S256',
    });
    await setCitizen([level(200)]);
    const browser = newBrowser('citizen');
    const stop = await startFasLogin(browser, { state: 'mine' });
    const { searchParams } = await browser.follow(againUrl(stop), fasEndpoint('auth'));
    expect(searchParams.getAll('acr_values')).toEqual(['urn:be:fedict:iam:fas:citizen:Level400']);
    expect(searchParams.getAll('prompt')).toEqual(['login']);

    const stillWeak = await browser.walk(againUrl(stop), REDIRECT_URI);
    expectWeakLoginPage(stillWeak);
    await setCitizen([level(400)]);
    const callback = await browser.follow(againUrl(stillWeak), REDIRECT_URI);
    expect(callback.searchParams.get('state')).toBe('mine');
    expectClaims(await brokered.redeem(callback), claimsOf(BUYER));
  });

  test('after a timeout at a step-up, the login goes on in the same session', async () => {
    await setUpBroker([fasLogin()]);
    await addLinkedCitizen();
    await setCitizen([level(200)]);
    const browser = newBrowser('citizen');
    const before = await brokered.codeLogin(browser);
    const stop = await startFasLogin(browser, { prompt: 'login' });
    await setCitizen([level(400)]);
    // Keycloak forgets the login when a copy of the browser ends it, just as when it expires.
    await browser.copy().follow(againUrl(stop), REDIRECT_URI);

    const login = await brokered.redeem(await browser.follow(againUrl(stop), REDIRECT_URI));
    expect(payload(login).sid).toBe(payload(before).sid);
    expectClaims(await brokered.refresh(before), claimsOf(BUYER));
  });

  test('starts no login at a provider that has been disabled since', async () => {
    await setUpBroker([fasLogin()]);
    const browser = newBrowser('weak');
    const stop = await startFasLogin(browser);
    const provider = '/realms/broker/identity-provider/instances/fas';
    await rig.keycloak.admin('PUT', provider, {
      ...(await rig.keycloak.admin<object>('GET', provider)),
      enabled: false,
    });
    const answer = await browser.open(againUrl(stop));
    expect(answer.headers.get('location')).toContain('/realms/broker/login-actions/authenticate');
  });

  test('prompt=none gets interaction_required in its place', async () => {
    await setUpBroker([fasLogin()], { acceptsPromptNoneForwardFromClient: 'true' });
    const browser = newBrowser('weak');
    await startFasLogin(browser);
    const { url } = await startFasLogin(browser, { prompt: 'none', state: 'mine' });
    expect(Object.fromEntries(url.searchParams)).toMatchObject({ error: 'interaction_required', state: 'mine' });
  });

  test.each([true, false])(
    'takes languages, a reload, Back and a double click (JavaScript: %s)',
    async (javaScriptEnabled) => {
      await setUpBroker([fasLogin()]);
      await setCitizen([level(200)]);
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const page = await browser.newPage({ javaScriptEnabled, viewport: { width: 320, height: 700 } });
      page.setDefaultTimeout(120_000);
      const callback = `${rig.keycloak.url}/callback`;
      await page.goto(brokered.authorizationUrl({ ...THROUGH_FAS, redirect_uri: callback }));
      await logInAs(page, 'citizen');
      const button = page.locator('#fas-login-again');
      await button.waitFor();

      for (const [language, text] of [
        ['nl', 'Meld u opnieuw aan met uw eID'],
        ['fr', 'Reconnectez-vous avec votre eID'],
        ['de', 'mit Ihrer eID'],
        ['en', 'Log in again with your eID and a card reader, with itsme, or with a security code'],
      ]) {
        const address = await page.locator(`option[value*="kc_locale=${language}"]`).getAttribute('value');
        await page.goto(new URL(address ?? '', page.url()).href);
        expect(await page.locator('#fas-weak-login').innerText()).toContain(text);
      }
      if (javaScriptEnabled) expect(await violationsOn(page)).toEqual([]);

      await page.reload();
      await button.click();
      await page.locator('#password').waitFor();
      await page.goBack();
      await setCitizen([level(450)]);
      // The stand-in has just replaced this user, and would trip over the old one's session.
      await page.context().clearCookies({ path: '/realms/fas/' });
      await doubleClick(page, button, 120);
      await logInAs(page, 'citizen');
      await page.waitForURL(`${callback}?*`, { waitUntil: 'commit' });
      const code = new URL(page.url()).searchParams.get('code') ?? '';
      expectClaims(
        await brokered.grant({ grant_type: 'authorization_code', code, redirect_uri: callback }),
        claimsOf(BUYER),
      );
    },
  );
});
