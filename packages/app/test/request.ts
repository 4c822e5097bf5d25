// The parts of a merge request that the command line would supply.

export const PLAIN_MERGE = {
  expected: {},
  foldReruns: false,
  extendsHistory: false,
  revisionOf: async () => ({ branch: 'main', base: 'main' }),
  places: { blobs: [], flags: [], history: [] },
  exitCodeOf: () => 1,
};
