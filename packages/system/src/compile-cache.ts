// Node's cache of compiled code, which spares each process compiling Playwright's bundles again.

import module from 'node:module';

/** Node 20 has no such cache. Cached code would also make V8's coverage less exact. */
export function useCompileCache(): void {
  if (!process.env.NODE_V8_COVERAGE) (module as { enableCompileCache?(): unknown }).enableCompileCache?.();
}
