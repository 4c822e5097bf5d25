// The parts of a merge that a command would supply.

import { tmpdir } from 'node:os';

export const PROJECT = {
  given: {},
  config: {},
  location: { dir: tmpdir() },
  blobDir: 'blob-reports',
  quarantineFile: 'quarantine.json',
};

export const PLAIN_MERGE = {
  expected: {},
  foldReruns: false,
  places: { blobs: [], flags: [], history: [] },
  exitCodeOf: () => 1,
};
