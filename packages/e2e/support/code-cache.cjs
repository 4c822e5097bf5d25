// Preloaded into every process of a test, for those of plain Playwright. It spends a quarter of each start reading and
// compiling its bundles, the tests start it hundreds of times, and Node 20 has no compile cache of its own.

const { isAscii, transcode } = require('node:buffer');
const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');
const { crc32 } = require('node:zlib');

const BUNDLE = /[\\/]playwright(-core)?[\\/]lib[\\/].*(Bundle(Impl)?(\.js|[\\/]index\.js)|matchers[\\/]expect\.js)$/;
const load = Module._extensions['.js'];

/** Quicker than Node 20's own decoding of a large file. */
const decode = (bytes) =>
  isAscii(bytes) ? bytes.toString('latin1') : transcode(bytes, 'utf8', 'utf16le').toString('utf16le');

Module._extensions['.js'] = (module, filename) => {
  if (!BUNDLE.test(filename)) return load(module, filename);
  const source = decode(readFileSync(filename));
  // Cached code remembers its file's path, which shows in stacks, so each copy of Playwright has a cache of its own.
  const cache = join(process.env.TEST_SANDBOX, `${crc32(filename)}-${source.length}.cache`);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(source), { filename, cachedData });
  script
    .runInThisContext()
    .call(module.exports, module.exports, Module.createRequire(filename), module, filename, dirname(filename));
  if (cachedData) return;
  writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
  renameSync(`${cache}.${process.pid}`, cache);
};
