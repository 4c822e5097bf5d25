// Values that Playwright gives to a reporter, and that a blob holds as they are.

export type TestStatus = 'passed' | 'failed' | 'timedOut' | 'skipped' | 'interrupted';
export type RunStatus = 'passed' | 'failed' | 'timedout' | 'interrupted';

export interface Location {
  file: string;
  line: number;
  column: number;
}

export interface Annotation {
  type: string;
  description?: string;
  location?: Location;
}

export interface TestError {
  message?: string;
  stack?: string;
  value?: string;
  snippet?: string;
  location?: Location;
  cause?: TestError;
}
