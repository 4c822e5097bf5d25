// What every page of ours does: it shows the controls that need a script, and copies commands.

import { onClick, required } from './dom.ts';

const SHOW_RESULT_MS = 2000;

/** Copies the element's text, and returns the word that tells the user what happened. */
async function copy(code: HTMLElement): Promise<string> {
  try {
    await navigator.clipboard.writeText(code.textContent ?? '');
    return 'Copied';
  } catch {
    // A page that is served over plain HTTP has no clipboard. The user can copy a selection.
    getSelection()?.selectAllChildren(code);
    return 'Selected';
  }
}

export function startPage(): void {
  document.documentElement.classList.add('has-script');
  const status = required('#status');
  onClick('.command button', async (button) => {
    const result = await copy(required('code', button.parentElement ?? button));
    button.textContent = result;
    status.textContent = result;
    setTimeout(() => {
      button.textContent = 'Copy';
      status.textContent = '';
    }, SHOW_RESULT_MS);
  });
}
