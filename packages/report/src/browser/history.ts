// The script of the page of trends. The filters live in the address's fragment, and all that is shown follows from there.

import { required } from './dom.ts';
import { startPage } from './frame.ts';

const FILTER_NAMES = ['project', 'owner', 'text'] as const;
const MORE_ROWS = 100;

type Filters = Record<(typeof FILTER_NAMES)[number], string>;

interface List {
  section: HTMLElement;
  rows: HTMLElement[];
  mostShown: number;
}

const form = required<HTMLFormElement>('form');
const controlOf = (name: string): HTMLInputElement | HTMLSelectElement => required(`[name=${name}]`, form);
const readControls = (): Filters => ({
  project: controlOf('project').value,
  owner: controlOf('owner').value,
  text: controlOf('text').value,
});

function listIn(section: HTMLElement): List {
  const shown = [...section.querySelectorAll<HTMLElement>('tbody tr')];
  const waiting = section.querySelector('template')?.content.querySelectorAll('tr') ?? [];
  return { section, rows: [...shown, ...waiting], mostShown: shown.length };
}

function fits(row: HTMLElement, { project, owner, text }: Filters): boolean {
  const { projects = '', owners = '' } = row.dataset;
  if (project && !projects.split('\n').includes(project)) return false;
  if (owner && !owners.split('\n').includes(owner)) return false;
  if (!text) return true;
  const searched = `${row.firstElementChild?.textContent} ${projects} ${owners}`.toLowerCase();
  const words = text.toLowerCase().split(/\s+/);
  return words.every((word) => searched.includes(word));
}

/** Shows the rows of a list that fit the filters, and returns how many fit. */
function fill({ section, rows, mostShown }: List, filters: Filters): number {
  if (rows.length === 0) return 0;
  const fitting = rows.filter((row) => fits(row, filters));
  required('tbody', section).replaceChildren(...fitting.slice(0, mostShown));
  required('.count', section).textContent = fitting.length.toLocaleString('en');
  required('table', section).hidden = fitting.length === 0;
  required('.none', section).hidden = fitting.length > 0;
  required('.more', section).hidden = fitting.length <= mostShown;
  return fitting.length;
}

const lists = [...document.querySelectorAll<HTMLElement>('.list')].map(listIn);

function show(): void {
  const filters = readControls();
  for (const part of document.querySelectorAll<HTMLElement>('[data-project]'))
    part.hidden = part.dataset.project !== filters.project;
  // A `data-ignores` note warns that the figures beside it ignore some filters. It shows while one of those is set.
  for (const note of document.querySelectorAll<HTMLElement>('[data-ignores]'))
    note.hidden = !FILTER_NAMES.some((name) => filters[name] && note.dataset.ignores?.includes(name));
  const testCount = lists.map((list) => fill(list, filters)).at(-1);
  const isFiltered = FILTER_NAMES.some((name) => filters[name]);
  required('#status').textContent = isFiltered ? `Tests that fit the filters: ${testCount}` : '';
}

function followControls(): void {
  const chosen = String(new URLSearchParams(Object.entries(readControls()).filter(([, value]) => value)));
  if (chosen !== location.hash.slice(1)) history.replaceState(null, '', `#${chosen}`);
  show();
}

function followAddress(): void {
  const address = new URLSearchParams(location.hash.slice(1));
  for (const name of FILTER_NAMES) {
    const control = controlOf(name);
    control.value = address.get(name) ?? '';
    // An old link may name a project or an owner that is gone. That filter then leaves the address too.
    if (control instanceof HTMLSelectElement && control.selectedIndex < 0) control.value = '';
  }
  followControls();
}

function showMore(list: List): void {
  const shownBefore = list.mostShown;
  list.mostShown += MORE_ROWS;
  fill(list, readControls());
  // The button may be gone now, so the keyboard goes on from the first new row.
  const firstNew = required<HTMLElement>(`tbody tr:nth-child(${shownBefore + 1})`, list.section);
  firstNew.tabIndex = -1;
  firstNew.focus();
}

startPage();
for (const list of lists) list.section.querySelector('.more')?.addEventListener('click', () => showMore(list));
form.addEventListener('input', followControls);
form.addEventListener('submit', (event) => event.preventDefault());
addEventListener('hashchange', followAddress);
followAddress();
