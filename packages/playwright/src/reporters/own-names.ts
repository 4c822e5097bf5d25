// Lets a Playwright config name our own reporters. Playwright looks for a module of each name as it loads the config,
// and loads none of them, because we give it `--reporter`.

import Module from 'node:module';
import { OWN_REPORTERS } from '../flags.ts';

type Resolve = (request: string, parent: unknown, isMain: unknown, options?: { paths?: unknown }) => string;

export function acceptOwnReporters(): void {
  const loader = Module as unknown as { _resolveFilename: Resolve };
  const resolve = loader._resolveFilename;
  loader._resolveFilename = function (request, parent, isMain, options) {
    try {
      return resolve.call(this, request, parent, isMain, options);
    } catch (error) {
      if (options?.paths && OWN_REPORTERS.includes(request)) return request;
      throw error;
    }
  };
}
