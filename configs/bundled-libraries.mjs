// Lists the libraries in the bundle, which no user's lockfile shows: as licence texts, and as a CycloneDX document.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The package from which the build copies Playwright's HTML viewer. */
export const VIEWER_PACKAGE = dirname(createRequire(import.meta.url).resolve('playwright-core/package.json'));

const packageIn = (dir) => JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8'));

function noticeOf(dir) {
  const { name, version, license } = packageIn(dir);
  const files = readdirSync(dir).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(dir, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

function componentOf(dir) {
  const { name, version, license } = packageIn(dir);
  const purl = `pkg:npm/${name.replace('@', '%40')}@${version}`;
  return { type: 'library', 'bom-ref': purl, name, version, purl, licenses: [{ expression: license }] };
}

/** The document has no time and no serial number, so that equal sources give equal packages. */
function billOfMaterials(root, dirs) {
  const viewer = { ...componentOf(VIEWER_PACKAGE), description: 'Only the viewer of the HTML report is included.' };
  const components = new Map([...dirs.map(componentOf), viewer].map((component) => [component.purl, component]));
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: { component: { ...componentOf(root), type: 'application' } },
    components: [...components.values()],
  };
}

/** A plugin for all builds of the package together. Each build adds its libraries, and writes both files again. */
export function listLibraries(root, dist) {
  const found = new Set();
  return {
    name: 'list-libraries',
    writeBundle(_, bundle) {
      const ids = Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? []);
      for (const id of ids) found.add(/^[^\0]*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0]);
      const dirs = [...found].filter(Boolean).sort();
      writeFileSync(
        join(dist, 'THIRD-PARTY-LICENSES.txt'),
        `${dirs.map(noticeOf).join(`\n\n${'-'.repeat(80)}\n\n`)}\n`,
      );
      writeFileSync(join(dist, 'bom.cdx.json'), `${JSON.stringify(billOfMaterials(root, dirs), undefined, 2)}\n`);
    },
  };
}
