// How our pages name and colour a Playwright project.

/** `colours.css` has this many colours for projects. */
const COLOUR_COUNT = 6;

export const projectName = (project: string): string => project || 'default';

/** The name of a colour in `colours.css`. `index` is the project's place among those of the page. */
export const projectColour = (index: number): string => `project-${index % COLOUR_COUNT}`;
