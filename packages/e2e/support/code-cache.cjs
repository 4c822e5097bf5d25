// Preloaded into every process of a test. Playwright spends a quarter of each start compiling its bundles,
// the tests start it a thousand times, and Node 20 has no compile cache of its own.

const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { basename, dirname, join } = require('node:path');
const { Script } = require('node:vm');

const BUNDLE = /[\\/]playwright(-core)?[\\/]lib[\\/].*Bundle(Impl)?(\.js|[\\/]index\.js)$/;
const { _compile: compile } = Module.prototype;

Module.prototype._compile = function (source, filename, ...rest) {
  if (!BUNDLE.test(filename)) return compile.call(this, source, filename, ...rest);
  const cache = join(process.env.TEST_SANDBOX, `${basename(filename)}-${source.length}.cache`);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(source), { filename, cachedData });
  script
    .runInThisContext()
    .call(this.exports, this.exports, Module.createRequire(filename), this, filename, dirname(filename));
  if (cachedData) return;
  writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
  renameSync(`${cache}.${process.pid}`, cache);
};
