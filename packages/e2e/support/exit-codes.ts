// The exit codes that the reference promises. They are written out here, so that a change to the product's table fails tests.

export const PASSED = 0;
export const FAILED = 1;
export const BAD_USAGE = 2;
export const INCOMPLETE = 3;
export const INTERRUPTED = 130;
/** The test does not check the exit code. */
export const ANY_CODE = null;
