import type { StoreOptions } from './options';
import type { Tree } from './tree';

/** How the conformance checks reach a backend and its server. A promise that a member gives is awaited. */
export interface BackendUnderTest {
  /** The options for `add` that lead to a new place with nothing in it. A function is called for each store. */
  place(): PlaceUnderTest | Promise<PlaceUnderTest>;
  /**
   * Makes `tree`, whose values are text, the content of the place, as the service's own client would. A backend with no
   * `commit` needs it. It may be called for a place that is empty, or that holds the same keys.
   */
  write?(options: StoreOptions, tree: Tree): unknown;
  /** It has no `commit`. */
  readOnly?: boolean;
  /** It has `watch`, so a change must arrive with no help from `checkInterval`. */
  pushes?: boolean;
  /** Kills the server. */
  stop?(): unknown;
  /** Starts the server again at the same address. It may have lost its data. */
  restart?(): unknown;
  /** Leaves the server's connections open and unanswered, as SIGSTOP does. */
  freeze?(): unknown;
  /** Undoes `freeze`. */
  thaw?(): unknown;
  /** Milliseconds to wait for what should happen, before a check fails. The default is 20,000. */
  patience?: number;
}

export type PlaceUnderTest = StoreOptions | (() => StoreOptions);

/** One test, for any runner. Run them one at a time, since some stop the server. */
export interface BackendCheck {
  name: string;
  /** Why it does not apply to this backend, if it does not. */
  skip: string | undefined;
  /** Rejects if the backend fails the check. It leaves the server running. */
  run: () => Promise<void>;
}
