import { randomBytes } from 'node:crypto';
import type { Backend, BackendRequest, Snapshot } from '../../../types/backend';
import type { Change, Tree } from '../../../types/tree';
import { elapsed, sleep } from '../../clock';
import { codeOf, ConfigError } from '../../errors';
import { isEqual } from '../../tree/equal';
import { clone, isTree } from '../../tree/values';
import { backendError, Deadline } from './deadline';
import type { BackendSettings } from './settings';

/** How long a save goes on trying while other saves keep coming first. */
const LONGEST_CONTENTION = 30_000;

/** What a source asks of its store. */
export interface SourceOwner {
  report(error: Error): void;
  cached(): Promise<Snapshot | undefined>;
}

/** A save, laid over one snapshot. */
export interface Proposal {
  tree: Tree;
  changes: Change[];
  /** Call once the source has it. */
  settle(): void;
}

export function isSameSnapshot(one: Snapshot | undefined, other: Snapshot): boolean {
  return one !== undefined && isEqual(one.version, other.version) && isEqual(one.tree, other.tree);
}

/** Calls a backend: one task at a time, with a bound on every wait, and again when another writer came first. */
export class Source {
  /** The newest state seen, whether or not the store has taken it. */
  latest: Snapshot | undefined;
  /** Commits that may have arrived although no answer said so, by id, each with what settles it. */
  readonly unanswered = new Map<string, () => void>();
  #lastTask: Promise<unknown> = Promise.resolve();
  #taskAskedAt = 0;
  #isSilent = false;
  #isClosed = false;

  constructor(
    private readonly backend: Backend,
    private readonly settings: BackendSettings,
    private readonly owner: SourceOwner,
  ) {}

  /** Starts `task` once those before it have settled. Call `read` and `save` only from a task. */
  inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    const askedAt = elapsed();
    const result = this.#lastTask.then(() => {
      this.#taskAskedAt = askedAt;
      return task();
    });
    this.#lastTask = result.catch(() => {});
    return result;
  }

  async read(isLoad = false, isSave = false): Promise<Snapshot> {
    const last = this.latest;
    const given = await this.#call((request, deadline) => {
      const cached = (): Promise<Snapshot | undefined> => {
        deadline.pause();
        return this.owner.cached().finally(() => request.allowMore(0));
      };
      return this.backend.read({ ...request, isLoad, isSave, cached });
    });
    const snapshot = (this.latest = given && given === last ? given : this.#taken(given));
    // Once the version has moved, a commit that has not arrived no longer can.
    if (!isEqual(snapshot.version, last?.version)) {
      for (const [id, settle] of this.unanswered) if (snapshot.arrived?.includes(id)) settle();
      this.unanswered.clear();
    }
    return snapshot;
  }

  /** Reads, and commits what `propose` makes of that, until no other save comes between. Gives what it built on. */
  async save(propose: (parent: Snapshot) => Proposal): Promise<Snapshot> {
    const deadline = elapsed() + LONGEST_CONTENTION;
    for (let round = 1; ; round++) {
      const parent = await this.read(false, true);
      if (await this.#commit(parent, propose(parent))) return parent;
      if (elapsed() > deadline)
        throw new ConfigError(
          'LOCKED',
          `${this.settings.place}: other saves kept coming first for ${LONGEST_CONTENTION} ms`,
        );
      await sleep(Math.random() * Math.min(2 ** round, 200));
    }
  }

  /** Many clients throw when they are closed twice. A later read or commit counts as opening again. */
  async close(): Promise<void> {
    if (!this.#isClosed) await this.backend.close?.();
    this.#isClosed = true;
  }

  async #commit(parent: Snapshot, proposal: Proposal): Promise<boolean> {
    const { backend } = this;
    // An unanswered commit may still be on its way. Even an empty one shuts it out.
    if (proposal.changes.length > 0 || parent.needsCommit || this.unanswered.size > 0) {
      const id = randomBytes(12).toString('base64url');
      const { tree, changes } = backend.immutable
        ? proposal
        : clone({ tree: proposal.tree, changes: proposal.changes });
      this.unanswered.set(id, () => proposal.settle());
      const outcome = await this.#call(async (request) =>
        backend.commit?.(tree, parent.version, changes, { ...request, id }),
      ).catch((error: unknown) => {
        if (codeOf(error) !== 'UNAVAILABLE') this.unanswered.delete(id);
        throw error;
      });
      // A client that sends again after a reconnect is refused because of its own first try, so the next read decides.
      if (outcome === false) return false;
      if (outcome !== true && !isTree(outcome?.tree))
        throw new ConfigError('USAGE', `${this.settings.place}: commit() must give true or false`);
      this.unanswered.clear();
      this.latest = outcome === true ? { tree: proposal.tree, memo: parent.memo } : this.#taken(outcome);
    }
    proposal.settle();
    return true;
  }

  #taken(snapshot: Snapshot | undefined): Snapshot {
    if (!isTree(snapshot?.tree))
      throw new ConfigError('PARSE', `${this.settings.place} did not give { tree } with an object as the tree`);
    return this.backend.immutable ? snapshot : { ...snapshot, tree: clone(snapshot.tree) };
  }

  async #call<Result>(call: (request: BackendRequest, deadline: Deadline) => Promise<Result>): Promise<Result> {
    const { place, timeout } = this.settings;
    const deadline = new Deadline(place);
    this.#isClosed = false;
    const request: BackendRequest = {
      signal: deadline.signal,
      last: this.latest,
      allowMore: (milliseconds) => deadline.restart(timeout + Math.floor(milliseconds)),
      warn: (error) => this.owner.report(error),
    };
    // Time spent queueing behind a silent source counts, so that waits do not add up.
    const spent = this.#isSilent ? elapsed() - this.#taskAskedAt : 0;
    try {
      return await deadline.race(() => call(request, deadline), timeout, spent);
    } catch (error) {
      throw backendError(error, this.backend, place);
    } finally {
      this.#isSilent = deadline.hasPassed;
    }
  }
}
