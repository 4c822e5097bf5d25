// Reads a JUnit report, after checking it against the schema.

import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { validateXML } from 'xmllint-wasm';
import { parseJunit } from './reports.ts';

const schema = readFileSync(new URL('./junit.xsd', import.meta.url), 'utf8');

export async function validJunit(project, file = 'test-results/junit.xml') {
  const { errors } = await validateXML({
    xml: [{ fileName: 'junit.xml', contents: readFileSync(project.path(file)) }],
    schema,
  });
  expect(errors).toEqual([]);
  return parseJunit(project.read(file));
}
