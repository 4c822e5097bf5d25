// Shardwright is installed from a tarball in the repository. This makes sure that CI gets that file whole.

import { basename, dirname, join, resolve } from 'node:path';
import { isIgnored, isRewritten, isTracked } from '@shardwright/system/git';
import { isInside, pathFrom } from '@shardwright/system/paths';
import { shellWord } from '@shardwright/system/shell';
import { appendLines, type Change } from './files.ts';
import { readPackageJson } from './package-manager.ts';
import type { Repository } from './repository.ts';

/** Returns the steps that the user must still take. */
export async function protectTarball(
  { root, dirs }: Repository,
  onChange: (change: Change) => void,
): Promise<string[]> {
  const steps: string[] = [];
  for (const dir of dirs) {
    const { dependencies, devDependencies } = readPackageJson(dir);
    const [, source] = /^(?:file:|(?=[./]))(.+)/.exec({ ...dependencies, ...devDependencies }.shardwright ?? '') ?? [];
    if (!source) continue;
    const path = resolve(dir, source);
    const word = shellWord(pathFrom(process.cwd(), path));
    if (!isInside(path, root)) {
      steps.push(
        `Shardwright is installed from ${source}, which is outside this repository, so CI cannot install it. Copy that file into the repository, and install it from there.`,
      );
      continue;
    }
    if (path.endsWith('.tgz') && (await isRewritten(root, path))) {
      // The pattern also covers the tarballs of later versions. The file in the tarball's own folder has the last word.
      const pattern = /^shardwright-.*\.tgz$/.test(basename(path))
        ? 'shardwright-*.tgz'
        : JSON.stringify(basename(path));
      const detail = `It now marks ${basename(path)} as binary, because git would have changed its bytes.`;
      onChange(appendLines(join(dirname(path), '.gitattributes'), [`${pattern} binary -filter`], detail));
      if (await isTracked(root, path))
        steps.push(`Git holds a damaged copy of the tarball. Run: git add --renormalize ${word}`);
    }
    if (await isIgnored(root, path))
      steps.push(
        `Shardwright is installed from ${source}, which git ignores, so CI cannot install it. Run: git add --force ${word}`,
      );
  }
  return steps;
}
