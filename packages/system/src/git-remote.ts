// Reads and replaces one file in a ref of a git remote. All of it happens in a scratch repository, which borrows the
// user's settings for reaching the remote. So the user's own repository is never written to, and none of its hooks run.

import { spawn } from 'node:child_process';
import { tmpdir } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf, ShardwrightError, usageError } from '@shardwright/core/errors';
import { formatDuration, withoutCredentials } from '@shardwright/core/wording';
import type { Environment } from './environment.ts';
import { rootOf, whyGitDistrusts } from './git.ts';
import { killTree } from './process-tree.ts';
import { makeTemporaryDir, removeTemporary, sweepTemporaryDirs } from './temporary.ts';

export interface RemoteOptions {
  /** A folder in the user's repository. */
  dir: string;
  /** The name of a remote of that repository, a URL or a path. */
  remote: string;
  /** The longest that one fetch or push may take. */
  timeoutMs: number;
  /** For a remote over HTTP. It is sent in place of the clone's credentials. */
  token?: string;
  /** On CI, a program named in `GIT_ASKPASS` is the system's way to give a password. Elsewhere it opens a prompt. */
  isCi: boolean;
}

export interface Remote {
  /** `tip` is absent if there is no such ref, and `text` if it holds no such file or one that is too large. */
  fetchFile(ref: string, file: string): Promise<{ tip?: string; text?: string }>;
  /** Makes the ref hold just this file, if the ref is still at `tip`. Returns the error, if there was one. */
  pushFile(ref: string, file: string, text: string, tip: string | undefined): Promise<GitError | undefined>;
}

export class GitError extends Error {
  readonly timedOut: boolean;

  constructor(message: string, timedOut = false) {
    super(withoutCredentials(message));
    this.timedOut = timedOut;
  }
}

type Setting = [key: string, value: string];

const SCRATCH_PREFIX = 'shardwright-git-';
/** The name that the remote has in the scratch repository. */
const REMOTE = 'shardwright-history';
const MOST_OUTPUT_BYTES = 256 * 2 ** 20;
const LOCAL_TIMEOUT_MS = 60_000;
const RETRY_PAUSES_MS = [200, 600];
const TRANSPORT_KEY = /^(?:(?:http|credential|url|protocol|ssh)\.|core\.(?:sshcommand|gitproxy)$)/;
/** A git hook passes these on, and they would point git at the user's repository. */
const REPOSITORY_VARIABLE =
  /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|NAMESPACE|SHALLOW_FILE|QUARANTINE_PATH|(?:ALTERNATE_)?OBJECT_DIRECTOR\w+)$/;

/** The line in which git gives the cause. A server's own words are the most telling. */
function causeIn(stderr: string): string {
  const lines = stderr.split(/[\r\n]+/).map((line) => line.trim());
  const cause = [/^remote: \S/, /^! /, /^(?!warning:|hint:|To )\S/].flatMap((pattern) =>
    lines.filter((line) => pattern.test(line)),
  );
  return `git says "${(cause[0] ?? 'nothing').slice(0, 300)}".`;
}

/** Git runs with no terminal, so that neither it nor `ssh` can prompt, and in a group that can be ended as one. */
function runGit(args: string[], cwd: string, env: Environment, timeoutMs: number, input = ''): Promise<string> {
  return new Promise<string>((resolve, reject) => {
    const child = spawn('git', args, { cwd, env, detached: process.platform !== 'win32', windowsHide: true });
    // On SIGTERM, git removes its lock files.
    const end = (): void => void (child.pid && killTree(child.pid, { signal: 'SIGTERM' }));
    const settle = (result: string | GitError): void => {
      clearTimeout(timer);
      process.off('exit', end);
      if (typeof result === 'string') resolve(result);
      else reject(result);
    };
    const abandon = (error: GitError): void => {
      end();
      child.stdout.destroy();
      settle(error);
    };
    const late = `git got no answer within ${formatDuration(timeoutMs)}. On a slow line, raise historyTimeout in the Shardwright config.`;
    const timer = setTimeout(() => abandon(new GitError(late, true)), timeoutMs);
    process.on('exit', end);
    const output: Buffer[] = [];
    let bytes = 0;
    let stderr = '';
    child.stdout.on('data', (chunk: Buffer) => {
      bytes += chunk.length;
      output.push(chunk);
      if (bytes > MOST_OUTPUT_BYTES) abandon(new GitError('it is too large.'));
    });
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      if (stderr.length < 10_000) stderr += text;
    });
    child.stdin.on('error', () => {}).end(input);
    child.on('error', (error) => settle(new GitError(`git did not start (${error.message}). Install it.`)));
    child.on('close', (code) => settle(code === 0 ? Buffer.concat(output).toString() : new GitError(causeIn(stderr))));
  });
}

function quietEnvironment({ isCi }: RemoteOptions): Environment {
  const inherited = Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLE.test(name));
  return {
    ...Object.fromEntries(inherited),
    GIT_TERMINAL_PROMPT: '0',
    GIT_ASKPASS: (isCi && process.env.GIT_ASKPASS) || '',
    GCM_INTERACTIVE: 'never',
    SSH_ASKPASS_REQUIRE: 'never',
    // If this process is killed outright, a transfer that has stalled still comes to an end.
    GIT_HTTP_LOW_SPEED_LIMIT: '1',
    GIT_HTTP_LOW_SPEED_TIME: '30',
    GIT_AUTHOR_NAME: 'Shardwright',
    GIT_AUTHOR_EMAIL: 'shardwright@localhost',
    GIT_COMMITTER_NAME: 'Shardwright',
    GIT_COMMITTER_EMAIL: 'shardwright@localhost',
  };
}

function parseSettings(listed: string): Setting[] {
  return listed.split('\0').flatMap((entry): Setting[] => {
    const [key, ...value] = entry.split('\n');
    return key ? [[key, value.length > 0 ? value.join('\n') : 'true']] : [];
  });
}

/** The user's settings for reaching the remote, less those that the scratch repository has too, such as global ones. */
function borrowedSettings(remote: string, users: Setting[], scratch: Setting[]): Setting[] {
  const named = users.flatMap(([key, value]): Setting[] => {
    const [, name, field] = /^remote\.(.*)\.(url|pushurl|proxy|uploadpack|receivepack)$/.exec(key) ?? [];
    return name === remote ? [[`remote.${REMOTE}.${field}`, value]] : [];
  });
  if (named.length === 0 && !/[:/\\]/.test(remote))
    throw new GitError(`this repository has no remote "${remote}". Add it, or give its URL after "git:".`);
  const shared = scratch.map((setting) => setting.join('\n'));
  const isOnlyTheUsers = (setting: Setting): boolean => {
    const index = shared.indexOf(setting.join('\n'));
    if (index >= 0) shared.splice(index, 1);
    return index < 0;
  };
  const transport = users.filter((setting) => TRANSPORT_KEY.test(setting[0]) && isOnlyTheUsers(setting));
  return [...transport, ...(named.length > 0 ? named : [[`remote.${REMOTE}.url`, remote] as Setting])];
}

/** GitHub and GitLab take a token as the password of any user. Bitbucket wants its own name for that user. */
const tokenUserOf = (url: string): string =>
  /^https?:\/\/([^/]*@)?bitbucket\.org[:/]/i.test(url) ? 'x-token-auth' : 'x-access-token';

/**
 * Returns the settings that send the token to each HTTP remote. The empty value before it drops the clone's own header.
 */
function tokenSettings(settings: readonly Setting[], token: string | undefined): Setting[] {
  return settings.flatMap(([key, url]): Setting[] => {
    if (!token || !/^remote\..*url$/.test(key) || !/^https?:/.test(url)) return [];
    const header = `Authorization: Basic ${Buffer.from(`${tokenUserOf(url)}:${token}`).toString('base64')}`;
    const headerKey = `http.${withoutCredentials(url)}.extraheader`;
    return [
      [headerKey, ''],
      [headerKey, header],
    ];
  });
}

/** Settings go to git in its environment, so that no token is written to a file. */
function withSettings(env: Environment, settings: readonly Setting[]): Environment {
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  const variables = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...env, ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(first + settings.length) };
}

/** Tries again after a failure, as long as all tries together stay within the time limit. The first error is reported. */
async function persist(attempt: (timeoutMs: number) => Promise<unknown>, timeoutMs: number): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  const failure = await attempt(timeoutMs).then(
    () => undefined,
    (error: GitError) => error,
  );
  if (!failure) return;
  for (const pauseMs of RETRY_PAUSES_MS) {
    if (performance.now() + pauseMs >= deadline) break;
    await delay(pauseMs);
    if (
      await attempt(deadline - performance.now()).then(
        () => true,
        () => false,
      )
    )
      return;
  }
  throw failure;
}

async function connect(options: RemoteOptions, scratch: string): Promise<Remote> {
  // A remote's relative path starts from the root of the repository.
  const cwd = rootOf(options.dir) ?? options.dir;
  let env = quietEnvironment(options);
  const local = (args: string[], input?: string): Promise<string> =>
    runGit([`--git-dir=${scratch}`, ...args], cwd, env, LOCAL_TIMEOUT_MS, input);
  const transfer = (args: string[], timeoutMs = options.timeoutMs): Promise<string> =>
    runGit([`--git-dir=${scratch}`, ...args], cwd, env, timeoutMs);
  const idOf = async (args: string[], input?: string): Promise<string> => (await local(args, input)).trim();

  const users = parseSettings(await runGit(['config', '--list', '-z'], cwd, env, LOCAL_TIMEOUT_MS));
  // Git ignores the settings of a repository that it distrusts, and so would know none of its remotes.
  const distrust = users.some(([key]) => key.startsWith('remote.')) ? undefined : await whyGitDistrusts(cwd);
  if (distrust && !/[:/\\]/.test(options.remote)) throw new GitError(distrust);
  const hash = users.findLast(([key]) => key === 'extensions.objectformat')?.[1] ?? 'sha1';
  await local(['init', '--bare', '--quiet', '--template=', `--object-format=${hash}`]);
  const borrowed = borrowedSettings(options.remote, users, parseSettings(await local(['config', '--list', '-z'])));
  env = withSettings(env, [
    ...borrowed,
    ...tokenSettings(borrowed, options.token),
    ['core.hooksPath', scratch],
    ['fetch.unpackLimit', '1'],
    ['maintenance.auto', 'false'],
    ['gc.auto', '0'],
  ]);
  const flags = ['--quiet', '--no-recurse-submodules'];
  return {
    async fetchFile(ref, file) {
      // With a pattern, it is no error that the remote lacks the ref.
      await persist(
        (timeoutMs) => transfer(['fetch', ...flags, '--no-tags', '--prune', REMOTE, `+${ref}*:${ref}*`], timeoutMs),
        options.timeoutMs,
      );
      const tip = await idOf(['for-each-ref', '--format=%(objectname)', ref]);
      return tip ? { tip, text: await local(['cat-file', 'blob', `${tip}:${file}`]).catch(() => undefined) } : {};
    },
    async pushFile(ref, file, text, tip = '') {
      const blob = await idOf(['hash-object', '-w', '--stdin'], text);
      const tree = await idOf(['mktree'], `100644 blob ${blob}\t${file}\n`);
      const commit = await idOf(['commit-tree', '--no-gpg-sign', '-m', 'The history of a Playwright suite', tree]);
      const push = ['push', ...flags, '--no-signed', `--force-with-lease=${ref}:${tip}`, REMOTE, `${commit}:${ref}`];
      return transfer(push).then(
        () => undefined,
        (error: GitError) => error,
      );
    },
  };
}

export async function withRemote<T>(options: RemoteOptions, use: (remote: Remote) => Promise<T>): Promise<T> {
  const scratch = makeTemporaryDir(tmpdir(), SCRATCH_PREFIX);
  try {
    sweepTemporaryDirs(tmpdir(), SCRATCH_PREFIX);
    return await use(await connect(options, scratch));
  } catch (error) {
    if (error instanceof ShardwrightError) throw error;
    throw usageError(`Cannot use the git remote ${withoutCredentials(options.remote)}: ${messageOf(error)}`);
  } finally {
    removeTemporary(scratch);
  }
}
