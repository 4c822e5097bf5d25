// Changes the order in which Playwright dispatches. During `preprocess`, `entries()` is the suite's
// own array, and groups go out in the order of their first tests. Inside a group, a worker always
// runs tests in the order of their file.

import type { Suite, TestCase } from '@playwright/test/reporter';

export function reorder(root: Suite, testIds: readonly string[]): void {
  const places = new Map(testIds.map((id, index) => [id, index]));
  const sort = (entry: Suite | TestCase): number => {
    if (entry.type === 'test') return places.get(entry.id) ?? testIds.length;
    const entries = entry.entries();
    const firsts = new Map(entries.map((child) => [child, sort(child)]));
    const firstOf = (child: Suite | TestCase | undefined): number => (child && firsts.get(child)) ?? testIds.length;
    return firstOf(entries.sort((a, b) => firstOf(a) - firstOf(b))[0]);
  };
  sort(root);
  // Newer versions sort the projects back into the config's order after `preprocess`.
  const projects = root.entries();
  Object.defineProperty(projects, 'sort', { value: () => projects, configurable: true });
}
