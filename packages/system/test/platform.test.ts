// These test the choice that is made for Windows. Nothing here has run on Windows.

import { expect, test, vi } from 'vitest';
import { mustForward, renameWhenFree, shouldDetach } from '../src/platform.ts';

test('a child gets a group of its own, except on Windows and where it needs the terminal', () => {
  expect([shouldDetach(false, 'linux'), shouldDetach(true, 'linux'), shouldDetach(false, 'win32')]).toEqual([
    true,
    false,
    false,
  ]);
});

test('SIGINT is never sent on Windows, where that would kill', () => {
  expect([mustForward('SIGINT', 'darwin'), mustForward('SIGINT', 'win32'), mustForward('SIGTERM', 'win32')]).toEqual([
    true,
    false,
    true,
  ]);
});

test.each([
  ['win32', 'EPERM', 3],
  ['win32', 'ENOENT', 1],
  ['linux', 'EPERM', 1],
])('on %s, a rename that fails twice with %s is tried %i times', (platform, code, tries) => {
  const rename = vi.fn(() => {
    if (rename.mock.calls.length < 3) throw Object.assign(new Error(code), { code });
  });
  const attempt = expect(() => renameWhenFree('a', 'b', platform, rename));
  (tries === 3 ? attempt.not : attempt).toThrow(code);
  expect(rename).toHaveBeenCalledTimes(tries);
});
