// Caches of compiled code, which spare each process compiling Playwright's bundles again. That is a quarter of its start.

import { isAscii, transcode } from 'node:buffer';
import { existsSync, readFileSync, statSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { constants, Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { digest } from '@shardwright/core/digest';
import { writeTextAtomically } from './atomic-file.ts';

type Loader = (module: Module, filename: string) => void;
const node = Module as typeof Module & { enableCompileCache?(): unknown; _extensions: Record<'.js', Loader> };

/** These hold Playwright's libraries, and none of a user's code. */
const BUNDLE =
  /[\\/]playwright(?:-core)?[\\/]lib[\\/].*(?:Bundle(?:Impl)?(?:\.js|[\\/]index\.js)|matchers[\\/]expect\.js)$/;

/**
 * Turns on Node's compile cache, or our own on Node 20, which has none. It stays off under V8's coverage, which cached
 * code would make less exact.
 */
export function useCompileCache(): void {
  if (process.env.NODE_V8_COVERAGE || process.env.NODE_DISABLE_COMPILE_CACHE) return;
  if (node.enableCompileCache) return void node.enableCompileCache();
  const load = node._extensions['.js'];
  node._extensions['.js'] = (module, filename) => (BUNDLE.test(filename) ? loadCached : load)(module, filename);
}

function loadCached(module: Module, filename: string): void {
  const bytes = readFileSync(filename);
  // Both ways are quicker than Node 20's own decoding of a large file.
  const source = isAscii(bytes) ? bytes.toString('latin1') : transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
  const user = process.getuid?.() ?? 0;
  const key = digest([process.version, process.arch, filename, crc32(bytes)], 16);
  const cache = join(
    process.env.NODE_COMPILE_CACHE || join(tmpdir(), 'node-compile-cache'),
    `shardwright-${user}`,
    key,
  );
  // Another user of a shared folder could plant code there.
  const isOwn = existsSync(cache) && statSync(cache).uid === user;
  const script = new Script(Module.wrap(source), {
    filename,
    cachedData: isOwn ? readFileSync(cache) : undefined,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  });
  const { exports } = module;
  script.runInThisContext().call(exports, exports, createRequire(filename), module, filename, dirname(filename));
  try {
    if (!isOwn || script.cachedDataRejected) writeTextAtomically(cache, script.createCachedData());
  } catch {
    // Without the cache, the next start is only slower.
  }
}
