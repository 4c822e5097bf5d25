// What each version of Playwright can do.

export const OLDEST_SUPPORTED = '1.49';
export const NEWEST_TESTED = '1.66';

export function since(first: string): (version: string) => boolean {
  const rank = (version: string): number => {
    const [major = 0, minor = 0] = version.split('.').map(Number);
    return major * 1000 + minor;
  };
  return (version) => rank(version) >= rank(first);
}

type Check = (version: string) => boolean;

export const isSupported: Check = since(OLDEST_SUPPORTED);
/** Steps have attachments of their own. */
export const hasStepDetails: Check = since('1.50');
/** `--update-snapshots` takes a mode, such as `none`. */
export const hasSnapshotModes: Check = since('1.50');
/** A project can limit its own workers. */
export const hasProjectWorkers: Check = since('1.52');
/** Blobs carry attachments in `onAttach`. An older merge looks for them in `onTestEnd` alone. */
export const hasAttachEvent: Check = since('1.53');
/** Reporters can exclude and reorder tests before the run. */
export const hasPreprocess: Check = since('1.62');
