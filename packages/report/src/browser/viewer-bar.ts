// Runs beside Playwright's viewer. While the viewer shows a failed or a flaky test, the bar links to that test's cause.

import type { CauseLink } from '../html/cause-link.ts';
import { required } from './dom.ts';

const link = required<HTMLAnchorElement>('.shardwright-cause');
const causes: CauseLink[] = JSON.parse(link.dataset.causes ?? '[]');

function showCause(): void {
  const testId = new URLSearchParams(location.hash.slice(1)).get('testId') ?? '';
  const cause = causes.find(({ testIds }) => testIds.includes(testId));
  link.hidden = !cause;
  if (!cause) return;
  link.href = cause.url;
  link.textContent = cause.text;
}

// The viewer keeps its place in the address's fragment, and sends this event whenever that changes.
addEventListener('popstate', showCause);
showCause();
