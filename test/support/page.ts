import axe from 'axe-core';

/** What axe-core finds on a page, once its animations have ended. */
export async function violationsOn(page) {
  await page.evaluate(() => Promise.all(document.getAnimations().map(({ finished }) => finished.catch(() => {}))));
  await page.evaluate(axe.source);
  const results = await page.evaluate(() => window.axe.run({ preload: false }));
  return results.violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ target }) => target)}`);
}
