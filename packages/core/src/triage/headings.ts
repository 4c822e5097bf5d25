// A fault in plain words: one sentence that heads its group, and one that says what to do where that is known.

import type { Fault } from '../records/fault.ts';

const LACKS = {
  program: ['The browser is not installed', 'Install it with "playwright install".'],
  'named-program': [
    'There is no browser at the executablePath',
    `Correct that path in the config's launchOptions, or remove it and run "playwright install".`,
  ],
  display: ['The browser cannot start, because there is no display', 'Run it headless, or under xvfb-run.'],
  libraries: [
    'The browser cannot start, because the system lacks its libraries',
    'Install them with "playwright install-deps".',
  ],
  unknown: ['The browser cannot start', "Check the config's launchOptions."],
} as const;

/**
 * `firstLine` is the first line of one of the group's errors. It is the heading for a fault that we know nothing more
 * about.
 */
export function headingOf(fault: Fault, firstLine: string): string {
  switch (fault.kind) {
    case 'worker-died':
      return `The worker process died (${fault.how})`;
    case 'browser-died':
      return 'The browser or its page crashed';
    case 'no-browser':
      return LACKS[fault.lack][0];
    case 'no-answer':
      return `Nothing answers at ${fault.address}`;
    case 'never-loads':
      return `The page ${fault.path} does not finish loading`;
    case 'bad-response':
      return `${fault.request} answers ${fault.status}`;
    case 'missing':
      return `Nothing matches ${fault.locator}`;
    case 'ambiguous':
      return `Several elements match ${fault.locator}`;
    case 'unusable':
      return `${fault.locator} is there, but ${fault.state}`;
    case 'covered':
      return `${fault.obstacle} is in the way of clicks`;
    case 'wrong-value':
      return `${fault.subject} is there, but is ${fault.received}`.replace(/^(The page's \w+) is there, but/, '$1');
    case 'inaccessible':
      return `The page breaks the accessibility ${fault.rules.includes(',') ? 'rules' : 'rule'} ${fault.rules}`;
    case 'overran':
      return `${fault.what} runs out of time`;
    case 'thrown':
      return `${fault.by} at ${fault.place} throws ${fault.pattern}`;
    case 'snapshot':
      return 'A snapshot is missing or does not match';
    case 'other':
      return fault.gist ?? firstLine;
  }
}

export function adviceOn(fault: Fault): string | undefined {
  if (fault.kind === 'no-browser') return LACKS[fault.lack][1];
  const advice: Partial<Record<Fault['kind'], string>> = {
    'worker-died': 'Look for a call of process.exit, a native module that crashes, or a lack of memory.',
    'browser-died': 'That is mostly a lack of memory. Try fewer workers, or in a container a larger /dev/shm.',
    'no-answer': "Start that server, or correct the config's baseURL or webServer.",
    covered: 'Close it first, or let page.addLocatorHandler close it whenever it shows.',
    ambiguous: 'Narrow the locator, unless the page should have only one such element.',
  };
  return advice[fault.kind];
}
