import { expect, test } from 'vitest';
import { Project } from '../../support/project.ts';
import { byCause, REAL_ERRORS } from '../../support/real-errors.ts';

test('errors of real Chromium are grouped by their cause, and keep their signatures in another folder and run', {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  const signaturesIn = async (project) => {
    await project.run('test --reporter triage', 1);
    const { groups } = JSON.parse(project.read('test-results/triage.json'));
    return Object.fromEntries(
      groups.flatMap(({ heading, tests }, index) =>
        tests.map(({ title, signature }) => [title, { signature, group: `${index} ${heading}` }]),
      ),
    );
  };
  const first = await signaturesIn(new Project(REAL_ERRORS));
  const titles = Object.keys(first);
  expect(titles).toHaveLength(26);
  expect(byCause(titles, (title) => first[title].signature)).toEqual(byCause(titles));
  // One element that is missing is one cause, on whichever line it was missed.
  const causeOf = (title) => title.split(':')[0].replace(' at another place', '');
  expect(byCause(titles, (title) => first[title].group)).toEqual(byCause(titles, causeOf));
  const edited = { ...REAL_ERRORS, 'errors.spec.ts': `// A new line.\n${REAL_ERRORS['errors.spec.ts']}` };
  const second = await signaturesIn(new Project(edited));
  expect(titles.map((title) => second[title].signature)).toEqual(titles.map((title) => first[title].signature));
});
