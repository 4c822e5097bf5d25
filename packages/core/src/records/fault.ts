// What went wrong in an attempt, as a typed value. `triage/fault.ts` parses it from the attempt's errors.

export type Fault =
  | { kind: 'worker-died'; how: string }
  | { kind: 'browser-died' }
  | { kind: 'no-browser'; lack: 'program' | 'named-program' | 'display' | 'libraries' | 'unknown'; reason: string }
  | { kind: 'no-answer'; address: string }
  | { kind: 'never-loads'; path: string }
  | { kind: 'bad-response'; request: string; status: string }
  | { kind: 'missing'; locator: string }
  | { kind: 'ambiguous'; locator: string }
  | { kind: 'unusable'; locator: string; state: string }
  | { kind: 'covered'; obstacle: string }
  | { kind: 'wrong-value'; subject: string; received: string }
  | { kind: 'inaccessible'; rules: string }
  /** `what` is a step, a hook or a fixture, and `place` where it is declared. */
  | { kind: 'overran'; what: string; place?: string }
  /** `pattern` is the message without the values in it that each caller chooses. */
  | { kind: 'thrown'; by: string; place: string; pattern: string }
  | { kind: 'snapshot' }
  /** `gist` says more than the error's first line, such as `Expected 422, received 201`. */
  | { kind: 'other'; gist?: string };
