// The script of the profile page. A block of the timeline says what it is on a tap or an arrow key, as it does on hover.

import { onClick, required } from './dom.ts';
import { startPage } from './frame.ts';

const LINES = '#timeline .worker:has(i), #timeline .load:has(i)';

let chosen: HTMLElement | undefined;

const blocksOf = (line: Element | null | undefined): HTMLElement[] =>
  [...(line?.querySelectorAll('i') ?? [])].sort((a, b) => a.offsetLeft - b.offsetLeft);

function choose(block: HTMLElement | undefined): void {
  if (!block) return;
  chosen?.classList.remove('chosen');
  chosen = block;
  block.classList.add('chosen');
  block.scrollIntoView({ block: 'nearest' });
  const rowName = block.closest('.row')?.firstElementChild?.textContent;
  required('#chosen-block').textContent = `${rowName}: ${block.title.replace('\n', ', ')}`;
}

/** The block that is `step` places further along the same line. */
function along(block: HTMLElement, step: number): HTMLElement | undefined {
  const blocks = blocksOf(block.parentElement);
  return blocks[blocks.indexOf(block) + step];
}

/** The block at about the same time, `step` lines further down. */
function across(block: HTMLElement, step: number): HTMLElement | undefined {
  const lines = [...document.querySelectorAll(LINES)];
  const blocks = blocksOf(lines[lines.findIndex((line) => line.contains(block)) + step]);
  return blocks.findLast(({ offsetLeft }) => offsetLeft <= block.offsetLeft) ?? blocks[0];
}

const MOVES: Record<string, (block: HTMLElement) => HTMLElement | undefined> = {
  ArrowLeft: (block) => along(block, -1),
  ArrowRight: (block) => along(block, 1),
  ArrowUp: (block) => across(block, -1),
  ArrowDown: (block) => across(block, 1),
};

startPage();
onClick('#timeline i', choose);
document.getElementById('timeline')?.addEventListener('keydown', (event) => {
  const move = MOVES[event.key];
  if (!move || event.altKey || event.metaKey) return;
  event.preventDefault();
  choose(chosen ? move(chosen) : blocksOf(document.querySelector(LINES))[0]);
});
