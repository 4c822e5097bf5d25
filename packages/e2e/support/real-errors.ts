// A suite whose every test fails in real Chromium. A title is `cause: variant`, and the causes are model-labelled:
// tests with one cause must get one signature, and tests with different causes different ones.

import { chromiumLaunchOptions } from '../../../configs/chromium.mjs';
import { config, spec } from './project.ts';

const CASES = `
import { createServer } from 'node:http';
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
const serve = (handler) => new Promise((resolve) => {
  const server = createServer(handler).listen(0, '127.0.0.1', () => resolve({ server, url: 'http://127.0.0.1:' + server.address().port }));
});
const closedUrl = async () => { const { server, url } = await serve(); server.close(); return url; };
const answering = async (status) => (await serve((_, response) => response.writeHead(status).end('no'))).url;
const soon = () => ({ timeout: 600 + Math.floor(Math.random() * 300) });
const pay = (page) => page.getByRole('button', { name: 'Pay' }).click(soon());
const show = (page, body) => page.setContent('<h1>Shop</h1>' + body);

test('server down: home', async ({ page }) => { await page.goto(await closedUrl()); });
test('server down: cart', async ({ page }) => { await page.goto(await closedUrl() + '/cart?x=1'); });
test('status 500: first order', async ({ request }) => { await expect(await request.get(await answering(500) + '/orders/17')).toBeOK(); });
test('status 500: other order', async ({ request }) => { await expect(await request.get(await answering(500) + '/orders/2381')).toBeOK(); });
test('status 404: order', async ({ request }) => { await expect(await request.get(await answering(404) + '/orders/17')).toBeOK(); });
test('no pay button: at once', async ({ page }) => { await show(page, ''); await pay(page); });
test('no pay button: in a form', async ({ page }) => { await show(page, '<form>'); await pay(page); });
test('no pay button at another place: at once', async ({ page }) => { await show(page, ''); await page.getByRole('button', { name: 'Pay' }).click(soon()); });
test('no save button: at once', async ({ page }) => { await show(page, ''); await page.getByRole('button', { name: 'Save' }).click(soon()); });
test('pay disabled: at once', async ({ page }) => { await show(page, '<button disabled>Pay</button>'); await pay(page); });
test('two pay buttons: at once', async ({ page }) => { await show(page, '<button>Pay</button><button>Pay</button>'); await page.getByRole('button', { name: 'Pay' }).click(); });
test('no banner: one', async ({ page }) => { await show(page, ''); await expect(page.getByTestId('banner')).toBeVisible(soon()); });
test('no banner: two', async ({ page }) => { await show(page, '<p>'); await expect(page.getByTestId('banner')).toBeVisible(soon()); });
test('no footer: one', async ({ page }) => { await show(page, ''); await expect(page.getByTestId('footer')).toBeVisible(soon()); });
test('banner stays: one', async ({ page }) => { await show(page, '<p data-testid=banner>Hi'); await expect(page.getByTestId('banner')).toBeHidden(soon()); });
for (const variant of ['one', 'two']) {
  test('order fails: ' + variant, async ({ page }) => {
    await show(page, '<p>Order ' + randomUUID() + ' failed at ' + new Date().toISOString());
    await expect(page.locator('p')).toHaveText('Thank you', soon());
  });
  test('no download: ' + variant, () => { fs.readFileSync(tmpdir() + '/download-' + randomUUID().slice(0, 6) + '/bill.pdf'); });
}
test('card declined: one', async ({ page }) => { await show(page, '<p>Card declined'); await expect(page.locator('p')).toHaveText('Thank you', soon()); });
test('wrong total: one', () => { expect(1 + 1).toBe(3); });
test('wrong count: one', () => { expect([1, 2].length).toBe(3); });
test('waits for mail: one', async () => { test.setTimeout(300); await sleep(5000); });
test('waits for export: one', async () => { test.setTimeout(300); await sleep(6000); });
test('no user: one', () => { const user = undefined; return user.name; });
test('no board: one', () => { const board = undefined; return board.name; });`;

export const REAL_ERRORS = {
  'playwright.config.ts': config({ fullyParallel: true, workers: 2, use: { launchOptions: chromiumLaunchOptions() } }),
  'errors.spec.ts': spec(CASES),
};

/** The titles of each cause, in an order that depends on nothing else. */
export const byCause = (titles, causeOf = (title) => title.split(':')[0]) =>
  [...new Set(titles.map(causeOf))].map((cause) => titles.filter((title) => causeOf(title) === cause).sort()).sort();
