// The example app with a suite of 62 tests, and the ways in which the benchmark of causes breaks it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from './measure.ts';

const PAGE = 'public/app.js';
const SERVER = 'src/server.ts';
const ROUTES = 'src/routes.ts';
const FIXTURES = 'tests/fixtures.ts';
const onBoard = 'const cards = lists.flatMap((list) => list.cards);';
const overlay = (id: string): string =>
  `document.body.insertAdjacentHTML('beforeend', '<div id="${id}" style="position:fixed;inset:0;display:grid;grid-template-columns:repeat(9,1fr)">' + [...Array(90).keys()].map((n) => '<span class="part-' + n + '">We value your privacy</span>').join('') + '</div>');`;

/** Each fault is one edit of a file: the text that is there, and what replaces it. */
export const FAULTS: Record<string, [file: string, from: string, to: string]> = {
  'a field is renamed': [PAGE, "{ name: 'New list' }", "{ name: 'List name' }"],
  'a button is renamed': [PAGE, "'Add board'", "'Create board'"],
  'an element is removed': [PAGE, "element('output', {},", "element('span', {},"],
  'a banner covers a page': [PAGE, onBoard, `${onBoard} if (cards.length > 2) ${overlay('upgrade')}`],
  'a button is drawn twice': [
    PAGE,
    "element('button', {}, action)",
    "...Array(action === 'Sign in' ? 2 : 1).fill().map(() => element('button', {}, action))",
  ],
  'a button stays disabled': [
    PAGE,
    "element('button', {}, action))",
    "element('button', { disabled: action === 'Add card' }, action))",
  ],
  'a style hides the header': ['public/index.html', '<header>', '<header hidden style="display:none">'],
  'a count is off by one': [PAGE, 'card.done).length}', 'card.done).length + 1}'],
  'a message is replaced': [ROUTES, `\`"\${field}" must not be empty\``, "'Something went wrong'"],
  'an endpoint answers 500': [ROUTES, 'store.removeBoard(store.board(user, id))', 'store.removeBord(id)'],
  'a write is lost': [ROUTES, 'card.done = body.done', 'card.don = body.done'],
  'a field leaves the API': [ROUTES, 'body.labels.map(String)', 'undefined'],
  'a service is down': [
    'src/main.ts',
    'createApp().listen(Number(process.env.MAIL_PORT)',
    'void (Number(process.env.MAIL_PORT)',
  ],
  'a page hangs': [
    SERVER,
    "if (!path.startsWith('/api/')) {",
    "if (path === '/help') return;\n    if (!path.startsWith('/api/')) {",
  ],
  'a fixture cannot seed': [
    ROUTES,
    "store.addBoard(user, text(body, 'name'))",
    "store.addBoard(user, String(body.name).startsWith('Team') ? body.no.team : text(body, 'name'))",
  ],
  'a native module kills the worker': [FIXTURES, '/* thumbnail */', 'process.exit(134);'],
  'the page crashes': [
    FIXTURES,
    '/* print */',
    "await page.goto('chrome://crash').catch(() => {}); await page.title();",
  ],
};

const FIXTURES_SOURCE = `import { test as base, expect } from '@playwright/test';
export { expect };
export async function post(request, path, data) {
  const response = await request.post('/api' + path, { data });
  if (!response.ok()) throw new Error('Could not create "' + (data.name ?? data.title) + '": ' + response.status());
  return response.json();
}
export const thumbnail = async (page) => { await page.title(); /* thumbnail */ };
export const print = async (page) => { /* print */ await page.emulateMedia({ media: 'print' }); };
export const test = base.extend({
  api: async ({ page }, use, { testId }) => { await page.request.post('/api/sessions', { data: { user: testId, password: 'demo' } }); await use(page.request); },
  team: async ({ api }, use, { title }) => use(await post(api, '/boards', { name: 'Team ' + title })),
  board: async ({ api, page }, use) => use(async (...titles) => {
    const board = await post(api, '/boards', { name: 'Errands' });
    const list = await post(api, '/boards/' + board.id + '/lists', { name: 'To do' });
    await post(api, '/boards/' + board.id + '/lists', { name: 'Done' });
    const cards = [];
    for (const title of titles) cards.push(await post(api, '/lists/' + list.id + '/cards', { title, labels: ['home'] }));
    await page.goto('/boards/' + board.id);
    return { board, list, cards };
  }),
});`;

/** The body of each test, by its file. */
const TESTS: Record<string, string[]> = {
  'sign-in': [
    "await page.goto('/'); await expect(page.getByRole('heading')).toHaveText('Sign in');",
    ...['ann', 'bob', 'cy'].map(
      (user) =>
        `await page.goto('/'); await page.getByLabel('Name').fill('${user}'); await page.getByLabel('Password').fill('demo'); await page.getByRole('button', { name: 'Sign in' }).click(); await expect(page.getByRole('heading')).toHaveText('Your boards');`,
    ),
    "await page.goto('/'); await expect(page.getByRole('button', { name: 'Sign in' })).toBeEnabled();",
    "await page.goto('/'); await page.getByLabel('Password').press('Enter'); await expect(page.getByRole('alert')).toHaveText('Wrong password');",
  ],
  boards: [
    ...['Errands', 'Garden'].map(
      (name) =>
        `await api.get('/'); await page.goto('/'); await page.getByLabel('New board').fill('${name}'); await page.getByRole('button', { name: 'Add board' }).click(); await expect(page.getByRole('link', { name: '${name}' })).toBeVisible();`,
    ),
    "await api.get('/'); await page.goto('/'); await expect(page.getByRole('button', { name: 'Add board' })).toBeVisible();",
    "await api.get('/'); await page.goto('/'); await page.getByRole('button', { name: 'Add board' }).waitFor();",
    "await api.get('/'); await page.goto('/'); await page.getByLabel('New board').press('Enter'); await expect(page.getByRole('alert')).toContainText('\"name\" must not be empty');",
    "await board(); await page.locator('header a').click(); await expect(page.getByRole('heading')).toHaveText('Your boards');",
    "await board(); await expect(page.locator('header a')).toBeVisible();",
    "await board(); await page.locator('header a').hover();",
  ],
  lists: [
    ...['Doing', 'Later'].map(
      (name) =>
        `await board(); await page.getByLabel('New list').fill('${name}'); await page.getByLabel('New list').press('Enter'); await expect(page.getByRole('heading', { name: '${name}' })).toBeVisible();`,
    ),
    "await board(); await expect(page.getByLabel('New list')).toBeEmpty();",
    "await board(); await page.getByLabel('New list').click();",
    "await board(); await page.getByRole('button', { name: 'Add list' }).click(); await expect(page.getByRole('alert')).toHaveText('\"name\" must not be empty');",
    "await board(); await expect(page.getByRole('region')).toHaveCount(2);",
  ],
  cards: [
    ...['Milk', 'Eggs', 'Tea'].map(
      (title) =>
        `await board(); await page.getByLabel('New card').first().fill('${title}'); await page.getByRole('button', { name: 'Add card' }).first().click(); await expect(page.getByLabel('${title}', { exact: true })).toBeVisible();`,
    ),
    "await board(); await expect(page.getByRole('button', { name: 'Add card' }).first()).toBeEnabled();",
    "await board(); await page.getByLabel('New card').first().press('Enter'); await page.getByLabel('New card').first().evaluate((input) => input.form.requestSubmit()); await expect(page.getByRole('alert')).toHaveText('\"title\" must not be empty');",
    ...['Milk', 'Eggs', 'Tea'].map(
      (title) =>
        `await board('Milk', 'Eggs', 'Tea'); await page.getByRole('button', { name: 'Delete ${title}' }).click(); await expect(page.getByRole('listitem')).toHaveCount(2);`,
    ),
    ...['Milk', 'Tea'].map(
      (title) =>
        `await board('Milk', 'Eggs', 'Tea'); await page.getByRole('button', { name: 'Move ${title}' }).click(); await expect(page.getByRole('region', { name: 'Done' })).toContainText('${title}');`,
    ),
  ],
  progress: [
    "await board(); await expect(page.getByRole('status')).toHaveText('0 of 0 done');",
    "await board('Milk'); await expect(page.getByRole('status')).toHaveText('0 of 1 done');",
    "await board('Milk', 'Eggs'); await expect(page.getByRole('status')).toContainText('0 of 2');",
    "await board('Milk'); await page.getByRole('checkbox').click(); await expect(page.getByRole('status')).toHaveText('1 of 1 done');",
    "await board('Milk', 'Eggs'); await page.getByRole('checkbox').first().click(); await expect(page.getByRole('status')).toHaveText('1 of 2 done');",
    "await board(); await expect(page.getByRole('status')).toBeVisible();",
  ],
  api: [
    ...['', "'Milk'", "'Milk', 'Eggs'"].map(
      (cards) =>
        `const made = await board(${cards}); await expect(await api.delete('/api/boards/' + made.board.id)).toBeOK();`,
    ),
    "const { cards } = await board('Milk'); expect(cards[0].labels.join()).toBe('home');",
    "const { cards } = await board('Milk', 'Eggs'); expect(cards[1].labels.length).toBe(1);",
    "const { cards } = await board('Milk'); const response = await api.patch('/api/cards/' + cards[0].id, { data: { done: true } }); expect((await response.json()).done).toBe(true);",
    "expect((await page.request.get('/api/boards')).status()).toBe(401);",
    "expect((await api.get('/api/nothing')).status()).toBe(404);",
  ],
  teams: ['heading', 'button', 'textbox', 'main'].map(
    (role) => `await page.goto('/boards/' + team.id); await expect(page.getByRole('${role}').first()).toBeVisible();`,
  ),
  mail: [
    "await page.goto(process.env.MAIL_URL + '/inbox');",
    "await page.goto(process.env.MAIL_URL + '/inbox/latest');",
    "await expect(await page.request.get(process.env.MAIL_URL + '/api/health')).toBeOK();",
    "await page.request.post(process.env.MAIL_URL + '/api/health');",
  ],
  help: ['', '?topic=cards', '?topic=lists'].map(
    (query) => `await page.goto('/help${query}'); await expect(page).toHaveTitle('Boards');`,
  ),
  export: [
    ...['', "'Milk'", "'Eggs'"].map((cards) => `await board(${cards}); await thumbnail(page);`),
    ...['', "'Milk'", "'Eggs'", "'Tea'"].map(
      (cards) => `await board(${cards}); await print(page); await expect(page.locator('h1')).toHaveText('Errands');`,
    ),
  ],
};

function specOf(bodies: readonly string[]): string {
  const tests = bodies.map((body, index) => {
    const fixtures = ['page', 'api', 'board', 'team'].filter((name) =>
      new RegExp(`\\b${name}[.(,)]`).test(body.replace('made.board', '')),
    );
    return `test('case ${index + 1}', async ({ ${fixtures.join(', ')} }) => {\n  ${body.replace(/; /g, ';\n  ')}\n});`;
  });
  return `import { expect, print, test, thumbnail } from './fixtures';\n\n${tests.join('\n\n')}\n`;
}

/** The files of the app and its suite, with these faults in them. A second copy of the app stands for a mail service. */
export function brokenApp(faults: readonly string[]): Record<string, string> {
  const sources = ['src/main.ts', SERVER, ROUTES, 'src/store.ts', PAGE, 'public/index.html', 'public/style.css'];
  const files: Record<string, string> = {
    ...Object.fromEntries(sources.map((file) => [file, readFileSync(join(REPO, 'packages/example', file), 'utf8')])),
    ...Object.fromEntries(Object.entries(TESTS).map(([name, bodies]) => [`tests/${name}.spec.ts`, specOf(bodies)])),
    'src/package.json': '{"type":"module"}',
    [FIXTURES]: FIXTURES_SOURCE,
  };
  files['src/main.ts'] += "createApp().listen(Number(process.env.MAIL_PORT), '127.0.0.1');\n";
  for (const fault of faults) {
    const [file = '', from = '', to = ''] = FAULTS[fault] ?? [];
    if (!files[file]?.includes(from)) throw new Error(`The fault "${fault}" does not fit ${file}.`);
    files[file] = files[file].replace(from, () => to);
  }
  return files;
}
