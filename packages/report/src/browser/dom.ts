// Finds the elements that a page's script works on.

/** Returns the element that matches. It throws if there is none, because that is a bug in the page. */
export function required<Found extends Element = HTMLElement>(selector: string, within: ParentNode = document): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return found;
}

/** One listener serves all elements that match, of which a page may have thousands. */
export function onClick(selector: string, handle: (element: HTMLElement) => void): void {
  document.addEventListener('click', ({ target }) => {
    const element = target instanceof Element ? target.closest<HTMLElement>(selector) : null;
    if (element) handle(element);
  });
}
