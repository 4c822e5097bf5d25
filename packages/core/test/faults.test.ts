// Which errors have one cause. The texts are shaped as Playwright's are, and `e2e/test/triage/causes` has real ones.

import { expect, test } from 'vitest';
import { keyOfFault } from '../src/triage/fault.ts';
import { adviceOn, headingOf } from '../src/triage/headings.ts';
import { causeOf } from '../src/triage/signature.ts';

const log = (...lines) => `\nCall log:\n${lines.map((line) => `  - ${line}`).join('\n')}\n`;
const action = (name, locator, ...more) =>
  `TimeoutError: locator.${name}: Timeout 500ms exceeded.${log(`waiting for ${locator}`, ...more)}`;
const assertion = (matcher, locator, fields, ...more) =>
  `Error: expect(locator).${matcher}() failed\n\nLocator: ${locator}\n${fields}\n${log(`waiting for ${locator}`, ...more)}`;
const FOUND = 'locator resolved to <button>Pay</button>';
const COUPON = "getByLabel('Coupon')";
const blockedBy = (locator, what) =>
  action('click', locator, FOUND, `${what} intercepts pointer events`, 'retrying click action');
const thrown = (message, line) => ({
  message,
  location: { file: 'helpers.ts', line, column: 1 },
  stack: `${message}\n    at seed (/helpers.ts:${line}:1)`,
});

const violations = (...ids) =>
  `Error: expect(received).toEqual(expected) // deep equality\n\n- Array []\n+ Array [\n${ids
    .map(
      (id) =>
        `+   Object {\n+     "id": "${id}",\n+     "impact": "serious",\n+         "html": "<a>",\n+             "id": "check",\n+   },\n`,
    )
    .join('')}+ ]`;

/** Each heading has the errors of several failures, and a failure may have several errors. */
const CAUSES = {
  'The worker process died (exit code 134)': Array(2).fill(
    'Error: worker process exited unexpectedly (code=134, signal=null)',
  ),
  'The worker process died (SIGKILL)': ['Error: worker process exited unexpectedly (code=null, signal=SIGKILL)'],
  "Nothing matches getByLabel('Coupon')": [
    action('click', COUPON),
    [
      'Test timeout of 30000ms exceeded.',
      `Error: locator.fill: Test timeout of 30000ms exceeded.${log(`waiting for ${COUPON}`)}`,
    ],
    action('click', `${COUPON}.first()`),
    action('waitFor', `${COUPON} to be visible`),
    assertion('toBeVisible', COUPON, 'Expected: visible\nError: element(s) not found'),
    assertion('toHaveCount', COUPON, 'Expected: 1\nReceived: 0', '5 × locator resolved to 0 elements'),
  ],
  "Nothing matches getByLabel('Name')": [action('click', "getByLabel('Name')")],
  'getByLabel(\'Coupon\') is there, but is "Expired"': ['"A"', '"B"'].map((text) =>
    assertion('toHaveText', COUPON, `Expected: ${text}\nReceived: "Expired"`, FOUND),
  ),
  "getByLabel('Coupon') is there, but not enabled": [
    action('click', COUPON, FOUND, 'element is not enabled'),
    assertion('toBeEnabled', COUPON, 'Expected: enabled\nReceived: disabled', FOUND),
  ],
  '<div id="consent"> is in the way of clicks': [
    blockedBy("getByText('Pay')", '<span class="a">OK</span> from <div id="consent" class="open">…</div> subtree'),
    blockedBy("getByText('Back')", '<p>We value</p> from <div id="consent">…</div> subtree'),
    blockedBy("getByText('Help')", '<div id="consent">…</div>'),
  ],
  '<div class="spinner"> is in the way of clicks': [blockedBy("getByText('Pay')", '<div class="spinner"></div>')],
  'Nothing answers at localhost:3000': [
    'Error: page.goto: net::ERR_CONNECTION_REFUSED at http://localhost:3000/cart',
    `Error: apiRequestContext.get: connect ECONNREFUSED ::1:3000${log('→ GET http://127.0.0.1:3000/api')}`,
  ],
  'Nothing answers at localhost:8025': ['Error: connect ECONNREFUSED 127.0.0.1:8025'],
  'The browser cannot start, because there is no display': [1, 2].map(
    (pid) =>
      `Error: browserType.launch: Target page, context or browser has been closed\nBrowser logs:\n[pid=${pid}] a headed browser without having a XServer running`,
  ),
  'seed at helpers.ts:3 throws Error: Could not create …: 500': ['Milk', 'Tea'].map((name) =>
    thrown(`Error: Could not create "${name}": 500`, 3),
  ),
  'seed at helpers.ts:3 throws Error: Could not create …: 409': [thrown('Error: Could not create "Milk": 409', 3)],
  'seed at helpers.ts:9 throws Error: Could not create …: 500': [thrown('Error: Could not create "Milk": 500', 9)],
  'The page breaks the accessibility rule label': [violations('label'), violations('label').replace('<a>', '<b>')],
  'The page breaks the accessibility rules color-contrast, label': [violations('label', 'color-contrast')],
  'The fixture "shop" runs out of time': [
    'Test timeout of 30000ms exceeded while setting up "shop".',
    'Fixture "shop" timeout of 100ms exceeded during setup.',
  ],
};

const faultOf = (given) => {
  const errors = [given].flat().map((error) => (typeof error === 'string' ? { message: error } : error));
  return causeOf(errors, { file: 'a.spec.ts', titlePath: ['a'] }, '/').fault;
};

test.each(Object.entries(CAUSES))('%s', (heading, failures) => {
  const faults = failures.map(faultOf);
  expect(faults.map((fault) => headingOf(fault, ''))).toEqual(faults.map(() => heading));
  expect(new Set(faults.map(keyOfFault)).size).toBe(1);
});

test('no two of those causes are joined', () => {
  const keys = Object.values(CAUSES).map(([first]) => keyOfFault(faultOf(first)));
  expect(new Set([...keys, undefined]).size).toBe(keys.length + 1);
});

test.each([
  'Test timeout of 30000ms exceeded.',
  'Error: expect(received).toBe(expected)\n\nExpected: 1\nReceived: 2',
  blockedBy("getByText('Pay')", '<div></div>'),
  'Error: page.click: Target page, context or browser has been closed',
])('an error that names no cause is left to its signature, case %#', (message) =>
  expect(keyOfFault(faultOf(message))).toBeUndefined(),
);

test('a browser that cannot start comes with its fix', () => {
  expect(adviceOn(faultOf("Error: browserType.launch: Executable doesn't exist at /x"))).toContain(
    'playwright install',
  );
});

test('a browser that is not at the path in the config is mended in the config', () => {
  const error = "Error: browserType.launch: Failed to launch chromium because executable doesn't exist at /x";
  expect(adviceOn(faultOf(error))).toContain("the config's launchOptions");
});

test.each([
  ['Expected 422, received 201', 'Error: expect(received).toBe(expected)\n\nExpected: 422\nReceived: 201'],
  [
    'Expected length 2, received length 0',
    'Error: expect(received).toHaveLength(expected)\n\nExpected length: 2\nReceived length: 0',
  ],
  ['toBeTruthy fails on null', 'Error: expect(received).toBeTruthy()\n\nReceived: null'],
  [
    'the status: Expected 1, received 2',
    'Error: the status\n\nexpect(received).toBe(expected)\n\nExpected: 1\nReceived: 2',
  ],
  [
    'Expected "c": 422, received "c": 201',
    'Error: expect(received).toEqual(expected)\n\n- Expected  - 1\n+ Received  + 1\n\n  Object {\n-   "c": 422,\n+   "c": 201,\n  }',
  ],
])('a heading says what differs: %s', (heading, message) => expect(headingOf(faultOf(message), '')).toBe(heading));

const step = (title, duration, steps) => ({
  title,
  category: 'test.step',
  duration,
  steps,
  location: { file: 'a', line: 1 },
});

test.each([
  [
    'The step "order › read the mail" runs out of time',
    [step('order', -1, [step('pay', 5), step('read the mail', -1)])],
  ],
  [
    'The test runs out of time after the step "pay"',
    [step('pay', 5), { title: 'After Hooks', category: 'hook', duration: 1 }],
  ],
])('a bare timeout is headed: %s', (heading, steps) => {
  const { fault } = causeOf(
    [{ message: 'Test timeout of 30000ms exceeded.' }],
    { file: 'a', titlePath: ['a'] },
    '/',
    steps,
  );
  expect(headingOf(fault, '')).toBe(heading);
});
