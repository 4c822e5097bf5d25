// Runs a GitHub workflow's jobs on this machine, each in a folder of its own. The `run` steps are run as
// they are written, and expressions by GitHub's own evaluator. The few actions in use are imitated.

import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { createJiti } from 'jiti';
import { Project } from './project.ts';

// Its imports leave out file extensions, which Node alone cannot resolve.
const { data, Evaluator, Lexer, Parser } = await createJiti(import.meta.url).import('@actions/expressions');

function evaluate(expression, contexts) {
  const tree = new Parser(new Lexer(expression).lex().tokens, Object.keys(contexts), []).parse();
  return JSON.parse(
    JSON.stringify(new Evaluator(tree, JSON.parse(JSON.stringify(contexts), data.reviver)).evaluate(), data.replacer),
  );
}

function expand(value, contexts) {
  if (typeof value === 'object')
    return Object.fromEntries(Object.entries(value).map(([key, own]) => [key, expand(own, contexts)]));
  return String(value).replace(/\$\{\{(.*?)\}\}/g, (_, expression) => evaluate(expression, contexts) ?? '');
}

const pairsIn = (file) =>
  Object.fromEntries(
    readFileSync(file, 'utf8')
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split(/=(.*)/s)),
  );

/** There is no browser to download here, so that one command is only noted. As the real npx, it passes no signal on. */
const NPX = `#!/bin/sh
if [ "$1 $2" = "playwright install" ]; then echo "\\"$*\\"" >> "$NOTES"; exit; fi
[ "$1" = shardwright ] && shift && node "$SHARDWRIGHT" "$@"`;

export class GitHub {
  /** Oldest first. Each has a `key`, the `ref` that saved it, and its `content`. */
  caches = [];

  constructor(workflow, repository) {
    this.workflow = workflow;
    this.repository = repository;
  }

  /** Artifacts and job outputs last for a run, through all its attempts. */
  startRun(id, inputs, { secrets = {}, event = 'push', commit = `commit-${id}` } = {}) {
    const defaults = Object.entries(this.workflow.on.workflow_call.inputs).map(([name, input]) => [
      name,
      input.default,
    ]);
    Object.assign(this, {
      id,
      attempt: 1,
      secrets,
      event,
      commit,
      ref: event === 'push' ? 'main' : 'pull',
      inputs: { ...Object.fromEntries(defaults), ...inputs },
      artifacts: new Map(),
      needs: {},
      failures: new Map(),
    });
  }

  matrixOf(name) {
    return evaluate(this.workflow.jobs[name].strategy.matrix.slice(3, -2), { needs: this.needs }).include;
  }

  /** `onStep` gets each step's name and process. */
  async runJob(name, matrix = {}, machineEnv = {}, onStep = undefined) {
    const job = this.workflow.jobs[name];
    const machine = new Project({ '../bin/npx': NPX, '../summary': '', '../env': '' });
    chmodSync(machine.path('../bin/npx'), 0o755);
    const [base_ref, head_ref, ref_name] = this.event === 'push' ? ['', '', 'main'] : ['main', 'feature', '7/merge'];
    const event = { repository: { default_branch: 'main' } };
    const github = {
      run_id: this.id,
      run_attempt: String(this.attempt),
      event_name: this.event,
      base_ref,
      ref_name,
      event,
    };
    const rows = job.strategy ? this.matrixOf(name) : [matrix];
    const contexts = {
      github,
      strategy: { 'job-index': rows.findIndex(({ index }) => index === matrix.index), 'job-total': rows.length },
      matrix,
      inputs: this.inputs,
      needs: this.needs,
      secrets: this.secrets,
      steps: {},
      runner: { os: 'Linux', arch: 'X64', temp: machine.tmp },
    };
    const result = { machine, failed: false, log: '', cacheKeys: [] };

    for (const step of job.steps) {
      const condition = (step.if ?? 'true').replace('always()', 'true');
      if ((result.failed && !step.if?.includes('always()')) || !evaluate(condition, contexts)) continue;
      if (step.uses) {
        const outputs = this.#act(step.uses.split('@')[0], expand(step.with ?? {}, contexts), result);
        result.failed ||= !outputs;
        contexts.steps[step.id] = { outputs };
        continue;
      }
      writeFileSync(machine.path('../output'), '');
      const env = {
        ...expand({ ...this.workflow.env, ...job.env }, contexts),
        ...{ ...pairsIn(machine.path('../env')), NODE_OPTIONS: machine.env().NODE_OPTIONS },
        ...expand(step.env ?? {}, contexts),
        ...{
          CI: 'true',
          GITHUB_ACTIONS: 'true',
          GITHUB_JOB: name,
          GITHUB_SHA: this.commit,
          GITHUB_REF_NAME: ref_name,
          GITHUB_BASE_REF: base_ref,
          GITHUB_HEAD_REF: head_ref,
          GITHUB_RUN_ID: this.id,
          GITHUB_RUN_ATTEMPT: String(this.attempt),
          RUNNER_TEMP: machine.tmp,
        },
        ...{
          GITHUB_OUTPUT: machine.path('../output'),
          GITHUB_ENV: machine.path('../env'),
          GITHUB_STEP_SUMMARY: machine.path('../summary'),
        },
        ...{ PATH: machine.path('../bin') + delimiter + process.env.PATH, SHARDWRIGHT: machine.cli, ...machineEnv },
      };
      const cwd = expand(job.defaults.run['working-directory'] ?? '.', contexts);
      const started = machine.spawn('bash', ['--noprofile', '--norc', '-eo', 'pipefail', '-c', step.run], { env, cwd });
      void onStep?.(step.name, started.child, machine);
      const { code, output } = await started.done;
      Object.assign(result, {
        code: result.code || code,
        log: result.log + output,
        failed: result.failed || code !== 0,
      });
      contexts.steps[step.id] = { outputs: pairsIn(machine.path('../output')) };
    }
    const masks = [...result.log.matchAll(/^::add-mask::(.+)/gm)].map(([, value]) => value);
    const outputs = Object.entries(expand(job.outputs ?? {}, contexts)).filter(
      ([, value]) => !masks.some((mask) => value.includes(mask)),
    );
    this.failures.set(`${name} ${matrix.index}`, result.failed);
    const anyFailed = rows.some(({ index }) => this.failures.get(`${name} ${index}`) ?? true);
    this.needs[name] = { outputs: Object.fromEntries(outputs), result: anyFailed ? 'failure' : 'success' };
    return result;
  }

  /** Returns the step's outputs, or false if it fails. */
  #act(action, inputs, result) {
    const { machine, cacheKeys } = result;
    const path = resolve(machine.dir, inputs.path ?? '');
    const unpack = (source, to) =>
      cpSync(source, statSync(source).isFile() ? join(to, basename(source)) : to, { recursive: true });
    if (action === 'actions/checkout') {
      machine.write(this.repository);
      result.fetchDepth = inputs['fetch-depth'];
    } else if (action === 'actions/cache') cacheKeys.push(inputs.key);
    else if (action === 'actions/cache/save') {
      if (existsSync(path)) this.caches.push({ key: inputs.key, ref: this.ref, content: readFileSync(path) });
    } else if (action === 'actions/cache/restore') {
      const newestOf = (ref) =>
        inputs['restore-keys']
          .trim()
          .split('\n')
          .map((prefix) => this.caches.findLast((own) => own.ref === ref && own.key.startsWith(prefix)))
          .find(Boolean);
      const found = newestOf(this.ref) ?? newestOf('main');
      mkdirSync(dirname(path), { recursive: true });
      if (found) writeFileSync(path, found.content);
      result.restored = found?.key;
      return { 'cache-matched-key': found?.key ?? '' };
    } else if (action === 'actions/upload-artifact') {
      const name = inputs.archive === 'false' ? basename(path) : inputs.name;
      if (this.artifacts.has(name) && !inputs.overwrite) return false;
      if (!existsSync(path)) return {};
      this.artifacts.set(name, path);
      return { 'artifact-url': `https://github.example/artifacts/${name}` };
    } else if (action === 'actions/download-artifact' && inputs.name) {
      if (!this.artifacts.has(inputs.name)) return false;
      unpack(this.artifacts.get(inputs.name), path);
    } else if (action === 'actions/download-artifact') {
      for (const [name, source] of this.artifacts)
        if (name.startsWith(inputs.pattern.replace(/\*$/, ''))) unpack(source, join(path, name));
    } else if (action !== 'actions/setup-node') throw new Error(`No imitation of ${action}`);
    return {};
  }

  /** Runs the two jobs that come before the tests, and returns the first. */
  async plan() {
    const planned = await this.runJob('plan');
    const { failed, log } = planned.failed ? planned : await this.runJob('matrix');
    if (failed) throw new Error(log);
    return planned;
  }
}
