// Reads the reports that commands leave, and removes from them what differs between two runs.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { XMLParser } from 'fast-xml-parser';
import { unzipSync } from 'fflate';

/** The data inside an HTML report, ours or that of any Playwright. */
export function readHtml(dir) {
  const page = readFileSync(join(dir, 'index.html'), 'latin1');
  const base64 = page.slice(page.lastIndexOf('data:application/zip;base64,') + 28).replace(/["<].*$/s, '');
  const entries = Object.entries(unzipSync(Buffer.from(base64, 'base64')));
  const data = Object.fromEntries(entries.map(([name, bytes]) => [name, JSON.parse(Buffer.from(bytes).toString())]));
  const report = data['report.json'];
  const tests = report.files.flatMap(({ fileId }) => data[`${fileId}.json`].tests);
  const nameOf = (test) => [test.projectName, ...test.path, test.title].filter(Boolean).join(' › ');
  return {
    data,
    report,
    tests,
    test: (name) => tests.find((test) => nameOf(test) === name),
    /** One sorted line for each test, so that a surplus shows as well as a gap. */
    outcomes: tests.map((test) => `${nameOf(test)}: ${test.outcome}`).sort(),
  };
}

const LISTS = ['testsuite', 'testcase', 'property', 'flakyFailure', 'flakyError', 'rerunFailure', 'rerunError'];

export function parseJunit(xml) {
  const options = {
    ignoreAttributes: false,
    attributeNamePrefix: '',
    htmlEntities: true,
    parseTagValue: false,
    isArray: (name) => LISTS.includes(name),
  };
  const root = new XMLParser(options).parse(xml).testsuites;
  const suites = root.testsuite ?? [];
  return { root, suites, cases: suites.flatMap((suite) => suite.testcase) };
}

/** A copy without the given keys, without colours, and with each text passed through `rewrite`. */
export function without(value, keys, rewrite = (text) => text) {
  const revive = (key, own) =>
    keys.includes(key) ? undefined : typeof own === 'string' ? rewrite(stripVTControlCharacters(own)) : own;
  return JSON.parse(JSON.stringify(value), revive);
}
