// The manual's links lead somewhere, and the flags that it names exist.

import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { PLAYWRIGHT_FLAGS } from '@shardwright/playwright/flags';
import { describe, expect, test } from 'vitest';
import { REPO } from '../../e2e/support/sandbox.ts';
import { COMMANDS } from '../src/run-command.ts';

const FOR_CONTRIBUTORS = ['docs/architecture.md', 'docs/contributing.md', 'docs/guarantees.md'];
/** Flags that the manual names without their program, which is not Shardwright. */
const OF_OTHER_PROGRAMS = ['--help', '--save-dev', '--dev'];

const DOCS = readdirSync(join(REPO, 'docs'), { recursive: true }).map((name) => `docs/${name.replaceAll('\\', '/')}`);
const PAGES = ['README.md', ...DOCS.filter((name) => name.endsWith('.md'))];

const textOf = (page) => readFileSync(join(REPO, page), 'utf8').replaceAll('\r\n', '\n');
const proseOf = (page) => textOf(page).replace(/^```[\s\S]*?^```/gm, '');
const allOf = (pattern, text) => [...text.matchAll(pattern)].map(([, found]) => found);

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page) =>
  allOf(/^#+ (.*)/gm, proseOf(page)).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The links within the repository, each with its file from the root. */
function linksOf(page) {
  return allOf(/\]\((?!https?:)([^)]+)\)/g, proseOf(page)).map((link) => {
    const [file, anchor] = link.split('#');
    return { link, file: file ? posix.join(posix.dirname(page), file) : page, anchor };
  });
}

const FLAGS = new Map();
for (const [name, load] of COMMANDS) {
  const { options, takesPlaywrightFlags } = (await load()).command;
  const own = Object.keys(options).map((option) => `--${option}`);
  FLAGS.set(name, [...own, ...(takesPlaywrightFlags ? PLAYWRIGHT_FLAGS.keys() : [])]);
}

const flagsIn = (text) => allOf(/(?<![\w-])(--[a-z][\w-]*)/g, text);

describe.each(PAGES)('%s', (page) => {
  test('has no link that leads nowhere', () => {
    const leadsSomewhere = ({ file, anchor }) =>
      existsSync(join(REPO, file)) && (!anchor || anchorsOf(file).includes(anchor));
    expect(linksOf(page).filter((link) => !leadsSomewhere(link))).toEqual([]);
  });

  test('gives each command only flags that it takes', () => {
    const lines = [...textOf(page).matchAll(/shardwright ([a-z-]+)((?: [^\s#`|&]+)*)/g)];
    const unknown = lines.flatMap(([, command, words]) =>
      flagsIn(words)
        .filter((flag) => !FLAGS.get(command)?.includes(flag))
        .map((flag) => `${command} ${flag}`),
    );
    expect(unknown).toEqual([]);
  });

  test('names no flag that does not exist', () => {
    const known = [...[...FLAGS.values()].flat(), ...OF_OTHER_PROGRAMS];
    const spans = allOf(/`([^`\n]+)`/g, proseOf(page));
    expect(spans.flatMap(flagsIn).filter((flag) => !known.includes(flag))).toEqual([]);
  });
});

test('a link leads to every page and picture', () => {
  const linked = PAGES.flatMap((page) => linksOf(page).filter(({ file }) => file !== page)).map(({ file }) => file);
  expect(DOCS.filter((name) => /\.\w+$/.test(name) && !linked.includes(name))).toEqual([]);
});

test.each([...COMMANDS.keys()])("the reference has every flag of %s's own", async (name) => {
  const { options } = (await COMMANDS.get(name)()).command;
  const [common, ...sections] = textOf('docs/reference.md').split('\n## `shardwright ');
  const documented = flagsIn(common + sections.find((section) => section.startsWith(name)));
  expect(Object.keys(options).filter((option) => !documented.includes(`--${option}`))).toEqual([]);
});

describe('the tarball', () => {
  const packed = () => {
    const listing = execSync('npm pack --dry-run --ignore-scripts --json', { cwd: REPO, stdio: 'pipe' });
    return JSON.parse(listing)[0].files.map(({ path }) => path);
  };

  test('has every page but those for contributors', () => {
    const files = packed();
    expect(PAGES.filter((page) => !files.includes(page)).sort()).toEqual(FOR_CONTRIBUTORS);
  });

  test("has all that the users' pages link to", () => {
    const forUsers = PAGES.filter((page) => page.startsWith('docs/') && !FOR_CONTRIBUTORS.includes(page));
    const leaves = ({ file }) => !file.startsWith('docs/') || FOR_CONTRIBUTORS.includes(file);
    expect(forUsers.flatMap(linksOf).filter(leaves)).toEqual([]);
  });
});
