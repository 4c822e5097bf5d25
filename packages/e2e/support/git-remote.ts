// A bare repository, its clones, and a real `git http-backend` in front of it on loopback.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import { Project } from './project.ts';

export const ON_CI = { CI: 'true' };

export class Remote {
  constructor(...initFlags) {
    this.dir = join(mkdtempSync(join(process.env.TEST_SANDBOX, 'remote')), 'team.git');
    this.url = pathToFileURL(this.dir).href;
    execFileSync('git', ['init', '-q', '--bare', '-b', 'main', ...initFlags, this.dir]);
    this.git('config', 'uploadpack.allowFilter', 'true');
  }

  git(...args) {
    return execFileSync('git', args, { cwd: this.dir, encoding: 'utf8', maxBuffer: 1e9 }).trim();
  }

  /** The refs that hold a history. */
  refs() {
    return this.git('for-each-ref', '--format=%(refname)', 'refs/shardwright').split('\n').filter(Boolean);
  }

  history(ref = this.refs()[0]) {
    return JSON.parse(this.git('show', `${ref}:history.json`));
  }

  /** Makes the ref hold one file with this text. */
  overwrite(ref, name, text) {
    const idOf = (input, ...args) => execFileSync('git', args, { cwd: this.dir, input, encoding: 'utf8' }).trim();
    const tree = idOf(`100644 blob ${idOf(text, 'hash-object', '-w', '--stdin')}\t${name}\n`, 'mktree');
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    this.git('update-ref', ref, idOf('', ...identity, 'commit-tree', '-m', 'change', tree));
  }

  clone(...flags) {
    const project = new Project();
    rmSync(project.path('package.json'));
    project.git('clone', '-q', '-c', 'advice.detachedHead=false', ...flags, this.url, '.');
    return project;
  }

  /** A project with these files and the shared history, whose first commit is on the remote's main. */
  start(files, settings = {}) {
    const project = new Project({
      '.gitignore': 'blob-reports\nplaywright-report\ntest-results\n*.html\n',
      'shardwright.config.mjs': `export default ${JSON.stringify({ history: 'git:origin', ...settings })};`,
      ...files,
    });
    project.commit();
    project.git('remote', 'add', 'origin', this.url);
    project.git('push', '-q', 'origin', 'main');
    return project;
  }

  /** `intercept` may answer a request itself, or leave it unanswered, by returning true. */
  async serve(intercept = () => false) {
    const server = createServer((request, response) => {
      if (intercept(request, response)) return;
      const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
      const env = {
        PATH: process.env.PATH,
        GIT_PROJECT_ROOT: join(this.dir, '..'),
        GIT_HTTP_EXPORT_ALL: '1',
        REMOTE_USER: 'test',
        REQUEST_METHOD: request.method,
        PATH_INFO: pathname,
        QUERY_STRING: search.slice(1),
        CONTENT_TYPE: request.headers['content-type'],
        HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
        HTTP_GIT_PROTOCOL: request.headers['git-protocol'],
      };
      const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
      request.on('error', () => backend.kill()).pipe(backend.stdin.on('error', () => {}));
      const chunks = [];
      backend.stdout.on('data', (chunk) => chunks.push(chunk));
      backend.on('close', () => {
        const output = Buffer.concat(chunks);
        const end = output.indexOf('\r\n\r\n');
        const lines = output.subarray(0, Math.max(0, end)).toString().split('\r\n').filter(Boolean);
        const { Status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.split(': ')));
        response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(end + 4));
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}/team.git`;
  }
}

/** For `serve`: lets in only the requests that have this user and password. */
export const requiring = (credentials) => (request, response) =>
  request.headers.authorization !== `Basic ${btoa(credentials)}` &&
  response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();

/** The label of each failure in the triage file, by its title. */
export function diagnosesIn(project) {
  const { groups } = JSON.parse(project.read('test-results/triage.json'));
  return Object.fromEntries(groups.flatMap(({ tests }) => tests).map(({ title, label }) => [title, label]));
}
