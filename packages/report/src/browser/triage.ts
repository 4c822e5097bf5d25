// The script of the triage page.

import { onClick } from './dom.ts';
import { startPage } from './frame.ts';

startPage();
document.documentElement.classList.toggle('is-file', location.protocol === 'file:');

onClick('.picture button', (button) => {
  button.ariaPressed = String(button.ariaPressed !== 'true');
  button.scrollIntoView({ block: 'nearest' });
});
