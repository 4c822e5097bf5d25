// What a run's time was spent on, by source line. A large suite has over a million such lines, so a blob's costs are
// kept as rows of numbers, which are small and pass quickly between threads.

import { at, compareText, getOrCreate, groupBy, type NonEmpty } from '../collections.ts';

export const COST_KINDS = [
  'sleep',
  'action',
  'assertion',
  'hook',
  'fixture',
  'test',
  'retry',
  'setup',
  'start-up',
  'idle',
] as const;

export type CostKind = (typeof COST_KINDS)[number];

/** A source line. Time that no line of the user's has caused, such as the start of a browser, has only a title. */
export interface Place {
  kind: CostKind;
  title: string;
  file?: string;
  line?: number;
}

export interface Cost extends Place {
  count: number;
  ms: number;
}

/** The costs of one file, or those of one `name` where a line does not tell them apart, as with fixtures. */
interface Sheet {
  file?: string;
  name?: string;
}

export interface CostTable {
  titles: string[];
  /** Each cost is a row of `ROW_LENGTH` numbers. */
  sheets: (Sheet & { rows: Float64Array })[];
}

/** The columns of a row. The kind and the title are indexes. */
const [KIND, LINE, TITLE, COUNT, MS] = [0, 1, 2, 3, 4] as const;
const ROW_LENGTH = 5;
const MOST_TITLE_CHARS = 100;
const MIXED_TITLE = 'Several on this line';

/**
 * Returns the words with which both titles begin. One line in a helper has a different step title for each argument
 * that it is called with.
 */
function commonTitle(known: string, other: string): string {
  if (known === other || known === MIXED_TITLE) return known;
  const isBoundary = (title: string, index: number): boolean => /^[ (]?$/.test(title.charAt(index));
  let end = 0;
  while (end < known.length && known[end] === other[end]) end++;
  while (end > 0 && !(isBoundary(known, end) && isBoundary(other, end))) end--;
  return known.slice(0, end) || MIXED_TITLE;
}

const keyOfSheet = ({ file = '', name }: Sheet): string => (name ? `${file}\0${name}` : file);

/** The offset at which a cost's row begins in its `CostBook`. */
export type CostId = number;

export class CostBook {
  /** Each sheet maps a number, made from a cost's line and kind, to the cost's id. */
  readonly #sheets = new Map<string, Sheet & { ids: Map<number, CostId> }>();
  readonly #titles: string[] = [];
  readonly #titleIndexes = new Map<string, number>();
  #rows = new Float64Array(64 * ROW_LENGTH);
  #length = 0;

  /** Returns the id of a source line's cost, and adds a row for it if there is none. */
  costAt(kind: CostKind, fullTitle: string, file: string | undefined, line = 0, name?: string): CostId {
    const title = fullTitle.length > MOST_TITLE_CHARS ? `${fullTitle.slice(0, MOST_TITLE_CHARS)}…` : fullTitle;
    const sheetKey = keyOfSheet({ file, name });
    const { ids } =
      this.#sheets.get(sheetKey) ?? getOrCreate(this.#sheets, sheetKey, () => ({ file, name, ids: new Map() }));
    const kindIndex = COST_KINDS.indexOf(kind);
    const key = line * COST_KINDS.length + kindIndex;
    const known = ids.get(key);
    const id = known ?? this.#addRow(kindIndex, line);
    if (known === undefined) ids.set(key, id);
    this.#rows[id + TITLE] = this.#indexOf(known === undefined ? title : commonTitle(this.titleOf(id), title));
    return id;
  }

  /** Returns the id of a cost that has no source line. */
  costNamed(kind: CostKind, title: string): CostId {
    return this.costAt(kind, title, undefined, 0, title);
  }

  add(id: CostId, count: number, ms: number): void {
    this.#rows[id + COUNT] = (this.#rows[id + COUNT] as number) + count;
    this.#rows[id + MS] = (this.#rows[id + MS] as number) + ms;
  }

  titleOf(id: CostId): string {
    return this.#titles[this.#rows[id + TITLE] as number] as string;
  }

  /** `fileOf` gives the name under which a file is reported. */
  toTable(fileOf: (file: string) => string = (file) => file): CostTable {
    const sheets = [...this.#sheets.values()].map(({ file, name, ids }) => {
      const rows = new Float64Array(ids.size * ROW_LENGTH);
      let next = 0;
      for (const id of ids.values())
        for (let column = 0; column < ROW_LENGTH; column++) rows[next++] = this.#rows[id + column] as number;
      return { file: file && fileOf(file), name, rows };
    });
    return { titles: this.#titles, sheets };
  }

  #addRow(kindIndex: number, line: number): CostId {
    const id = this.#length;
    if (id === this.#rows.length) {
      const larger = new Float64Array(2 * id);
      larger.set(this.#rows);
      this.#rows = larger;
    }
    this.#length += ROW_LENGTH;
    this.#rows[id + KIND] = kindIndex;
    this.#rows[id + LINE] = line;
    return id;
  }

  #indexOf(title: string): number {
    return this.#titleIndexes.get(title) ?? getOrCreate(this.#titleIndexes, title, () => this.#titles.push(title) - 1);
  }
}

type TitledSheet = CostTable['sheets'][number] & Pick<CostTable, 'titles'>;

function costIn({ file, rows, titles }: TitledSheet, start: number): Cost {
  return {
    kind: at(COST_KINDS, at(rows, start + KIND)),
    title: at(titles, at(rows, start + TITLE)),
    file,
    line: file ? at(rows, start + LINE) : undefined,
    count: at(rows, start + COUNT),
    ms: at(rows, start + MS),
  };
}

/** Adds up the sheets that several blobs have for one file. */
function sumOfSheets(sheets: NonEmpty<TitledSheet>): TitledSheet {
  if (sheets.length === 1) return sheets[0];
  const book = new CostBook();
  for (const sheet of sheets)
    for (let start = 0; start < sheet.rows.length; start += ROW_LENGTH) {
      const { kind, title, file, line, count, ms } = costIn(sheet, start);
      book.add(book.costAt(kind, title, file, line, sheet.name), count, ms);
    }
  const table = book.toTable();
  return { ...at(table.sheets, 0), titles: table.titles };
}

export interface RankedCosts {
  /** The costliest first. */
  costs: Cost[];
  /** How many costs there are, including those that `costs` leaves out. */
  costCount: number;
  msByKind: Map<CostKind, number>;
}

const costliestFirst = (a: Cost, b: Cost): number =>
  b.ms - a.ms ||
  compareText(a.file ?? '', b.file ?? '') ||
  (a.line ?? 0) - (b.line ?? 0) ||
  compareText(a.title, b.title);

/**
 * Adds up the tables by line, and keeps the `maxCosts` costliest lines. It never holds many more than those in memory.
 */
export function rankCosts(tables: readonly CostTable[], maxCosts: number): RankedCosts {
  const all = tables.flatMap(({ titles, sheets }) => sheets.map((sheet) => ({ ...sheet, titles })));
  const kindsMs = new Float64Array(COST_KINDS.length);
  let costs: Cost[] = [];
  let costCount = 0;
  let leastMs = 0;
  for (const sheets of groupBy(all, keyOfSheet).values()) {
    const sheet = sumOfSheets(sheets);
    for (let start = 0; start < sheet.rows.length; start += ROW_LENGTH) {
      const kindIndex = sheet.rows[start + KIND] as number;
      const ms = sheet.rows[start + MS] as number;
      if (ms === 0) continue;
      costCount++;
      kindsMs[kindIndex] = (kindsMs[kindIndex] as number) + ms;
      if (ms >= leastMs) costs.push(costIn(sheet, start));
    }
    if (costs.length <= 4 * maxCosts) continue;
    costs = costs.sort(costliestFirst).slice(0, maxCosts);
    leastMs = at(costs, -1).ms;
  }
  const msByKind = new Map(
    COST_KINDS.map((kind, index) => [kind, at(kindsMs, index)] as const).filter(([, ms]) => ms > 0),
  );
  return { costs: costs.sort(costliestFirst).slice(0, maxCosts), costCount, msByKind };
}

/** For example `tests/cart.spec.ts:12`. It is empty for a cost that has no source line. */
export const formatPlace = ({ file, line }: Place): string => (file ? `${file}:${line}` : '');
