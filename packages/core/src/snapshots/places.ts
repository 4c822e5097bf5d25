// Whether a path that a blob names is one at which this project keeps a snapshot. A blob may come from a stranger,
// so the folders come from the config on this machine. All paths here are absolute, with forward slashes.

/** Where one project keeps its snapshots. */
export interface SnapshotPlaces {
  testDir: string;
  snapshotDir: string;
  /** Playwright's path templates for snapshots, screenshots and aria files. */
  templates: string[];
}

/** In a folder that holds other files too, a file counts as a snapshot only with one of these extensions. */
const PLAINLY_SNAPSHOT = /\.(png|jpe?g|webp|snap|aria\.yml)$/i;
/**
 * In a folder that holds only snapshots, any data file counts, and so does a name with no extension. A script never
 * does.
 */
const DATA =
  /(\.(txt|text|ya?ml|json|jsonl|html|css|xml|svg|[ct]sv|md|log|dat|bin|pdf|gif|bmp|avif|ics|eml|zip|xlsx|docx)|\/[^./]+)$/i;
/**
 * Dotfiles, `node_modules` and package or compiler configs are never snapshots, because tools obey them wherever they
 * lie.
 */
const FOR_TOOLS = /(^|\/)(\.|node_modules\/|(package(-lock)?|[tj]sconfig[^/]*)\.json$)/i;

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Stands for the parts of a template that the test and its machine choose. */
const FREE = '\0';

/** `normalise` makes a path absolute as Playwright does, from the config's folder. */
export function isSnapshotPath(
  path: string,
  specFile: string,
  { testDir, snapshotDir, templates }: SnapshotPlaces,
  normalise: (path: string) => string,
): boolean {
  if (!specFile.startsWith(`${testDir}/`)) return false;
  const testFilePath = specFile.slice(testDir.length + 1);
  const testFileName = testFilePath.slice(testFilePath.lastIndexOf('/') + 1);
  const known: Record<string, string> = {
    testDir,
    snapshotDir,
    testFilePath,
    testFileName,
    testFileDir: testFilePath.slice(0, -testFileName.length).replace(/\/$/, ''),
    testFileBaseName: testFileName.replace(/\.[^.]*$/, ''),
  };
  return templates.some((template) => {
    const filled = template.replace(/\{([^\w}])?(\w+)\}/g, (_, before = '', name: string) =>
      Object.hasOwn(known, name) ? before + known[name] : FREE,
    );
    const parts = normalise(filled).split(/\0+/);
    const fixed = parts[0] ?? '';
    // A project without a name leaves `{projectName}/` empty, and its slash then falls away.
    const pattern = parts
      .map((part, index) => (index > 0 && part.startsWith('/') ? `/?${escaped(part.slice(1))}` : escaped(part)))
      .join('.*');
    if (!new RegExp(`^${pattern}$`, 's').test(path) || FOR_TOOLS.test(path.slice(fixed.lastIndexOf('/') + 1)))
      return false;
    const folder = fixed.slice(0, fixed.lastIndexOf('/') + 1);
    const isOwnFolder = !specFile.startsWith(folder) || parts.slice(1).some((part) => /\/[^/]+\/|[^/]\/$/.test(part));
    return PLAINLY_SNAPSHOT.test(path) || (isOwnFolder && DATA.test(path));
  });
}
