// File, line and title filters, with the meaning that they have in Playwright.

import { sep } from 'node:path';
import type { Location } from '@shardwright/core/records/playwright-types';
import type { BoundTest } from './bound-test.ts';
import type { ApiFilters } from './protocol.ts';

/** `/pattern/flags` is taken as written. Any other text is a case-insensitive pattern. */
function toRegExp(text: string): RegExp {
  const [, source = text, flags = 'i'] = /^\/(.*)\/([gi]*)$/.exec(text) ?? [];
  return new RegExp(source, flags.replace('g', ''));
}

export function createFilter({ locations, grep, grepInvert }: ApiFilters): {
  file(path: string): boolean;
  test(test: BoundTest): boolean;
} {
  const places = locations.map((text) => {
    const [, file = text, line] = /^(.*?):(\d+)(?::\d+)?$/.exec(text) ?? [];
    return { pattern: toRegExp(file), line: line === undefined ? undefined : Number(line) };
  });
  const inFile = (pattern: RegExp, path: string): boolean =>
    pattern.test(path) || pattern.test(path.replaceAll(sep, '/'));
  const isAt = ({ file, line }: Location): boolean =>
    places.some((place) => inFile(place.pattern, file) && (place.line ?? line) === line);
  const [wanted, unwanted] = [grep, grepInvert].map((text) => (text ? toRegExp(text) : undefined));
  return {
    file: (path) => places.length === 0 || places.some(({ pattern }) => inFile(pattern, path)),
    test({ described, groups, declared, tags }) {
      const title = ['', described.project, described.file, ...described.titlePath, ...tags].join(' ');
      const isPlaced = places.length === 0 || [...groups, declared].some(({ location }) => isAt(location));
      return isPlaced && (wanted?.test(title) ?? true) && !unwanted?.test(title);
    },
  };
}
