// Quarantine files for tests.

export const QUARANTINE_FILE = 'shardwright.quarantine.json';

/** An entry for a test of a.spec.ts whose error says "late". */
export const entryFor = (title, rest) => ({
  file: 'a.spec.ts',
  title,
  error: 'late',
  reason: 'Slow sync',
  until: '2999-01-01',
  ...rest,
});

/** The files of a project that has these entries. */
export const quarantineOf = (...tests) => ({ [QUARANTINE_FILE]: JSON.stringify({ version: 1, tests }) });
