// The arguments by which a user chooses tests, and says how they run.

import type { Purpose } from '@shardwright/core/pipeline/purpose';
import type { TestQuery } from '@shardwright/core/suite/find-test';
import type { Flag } from '@shardwright/playwright/flags';

/** What a user gives to `playwright test`. */
export interface SuiteArguments {
  filters: string[];
  flags: Flag[];
  /** `--` and what follows, which Playwright leaves to the user's config. */
  rest: string[];
  /** The words as they were typed, for code that reads `process.argv`. By default they are made from the others. */
  typed?: string[];
  /** What the run is for. The default is `suite`. */
  purpose?: Purpose;
  /** The only tests to run, because they were added or edited. */
  edited?: string[];
  /** The values of `--test`. */
  named?: TestQuery[];
}
