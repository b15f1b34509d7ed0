import type { Backend, BackendRequest, CommitRequest, ReadRequest, Snapshot } from '../../types/backend';
import type { VaultOptions } from '../../types/remote';
import type { Place } from '../../types/store';
import type { Change, Path, Tree } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import { asRead, cannotHold, toStorable } from '../formats/storable';
import { readAt } from '../tree/access';
import { forEachLeaf } from '../tree/diff';
import { isTree } from '../tree/values';
import { nothingThere, outageOf } from './remote/reply';
import { VaultApi, vaultPathOf, type VaultAnswer } from './vault/api';
import { tokenSourceOf, type TokenSource } from './vault/token';

/** The limits on a request, on the parts of its JSON, and on an entry of the storage. */
const TOO_LARGE = /too large|too big|exceeds (?:the )?(?:allowed|max)/i;

/** A KV engine, and the secret's path in it. */
interface Engine {
  mount: string;
  path: string;
  isVersioned: boolean;
}

/** `tree` as Vault will give it back. Vault rounds a long integer, so a bigint becomes text. */
function storedForm(tree: Tree): Tree {
  const stored = asRead(toStorable(tree, [])) as Tree;
  forEachLeaf(stored, (path, value) => {
    if (typeof value === 'number' && !Number.isFinite(value)) throw cannotHold(path, 'NaN or Infinity', 'Vault');
    if ([...path, value].some((text) => typeof text === 'string' && /\p{Cs}/u.test(text)))
      throw cannotHold(path, 'half of a surrogate pair', 'Vault');
  });
  return stored;
}

function isSopsDocument(tree: Tree): boolean {
  const mac = readAt(tree, ['sops', 'mac']);
  return typeof mac === 'string' && mac.startsWith('ENC[');
}

/** The usual mistakes in a path that leads to no secret. */
function hintFor({ mount, path, isVersioned }: Engine): string {
  if (path.startsWith(`${mount}/`)) return `. Leave out ${mount}/, which is the mount`;
  return isVersioned && path.startsWith('data/') ? '. Leave out data/, which only policies and URLs have' : '';
}

/** One secret of a KV engine. The version is Vault's own, and 0 for a secret that was never written. */
class VaultBackend implements Backend<number> {
  readonly secret = true;
  /** `vault kv put port=80` writes text. */
  readonly textual = true;
  readonly name: string;
  readonly namespace: string;
  readonly #api: VaultApi;
  readonly #tokens: TokenSource;
  readonly #isRequired: boolean;
  readonly #assumed: Engine;
  /** The mount and the path together. */
  readonly #whole: string;
  #engine: Engine | undefined;

  constructor(options: VaultOptions) {
    const [mount, path] = [vaultPathOf(options.mount ?? 'secret', 'a mount'), vaultPathOf(options.path, 'a path')];
    this.#assumed = { mount, path, isVersioned: true };
    this.#whole = `${mount}/${path}`;
    this.#api = new VaultApi(options, this.#whole);
    this.#tokens = tokenSourceOf(this.#api, options);
    this.#isRequired = options.required !== false;
    this.name = this.#api.place;
    this.namespace = `vault:${this.#api.namespace ?? ''}:${this.#whole}`;
  }

  async read(request: ReadRequest<number>): Promise<Snapshot<number>> {
    const isAsked = request.isLoad || request.isSave;
    if (request.isLoad || !this.#engine) this.#engine = await this.#findEngine(request, isAsked);
    const { mount, path, isVersioned } = this.#engine ?? this.#assumed;
    const answer = await this.#call(isVersioned ? `${mount}/data/${path}` : this.#whole, request, isAsked);
    const { status, body, errors } = answer;
    const tree = readAt(body, isVersioned ? ['data', 'data'] : ['data']);
    const version = isVersioned ? readAt(body, ['data', 'metadata', 'version']) : 0;
    if (status === 200 && isTree(tree) && typeof version === 'number') {
      if (request.isSave && answer.hasProtoKey)
        throw new ConfigError(
          'INVALID',
          `${this.name} has a key __proto__, which a save would lose. Nothing was written`,
        );
      if (!isSopsDocument(tree)) return { tree, version };
      throw new ConfigError('DECRYPT', `${this.name} is a SOPS document, which Vault spoils by sorting its keys`);
    }
    // Vault answers 404 for a secret that is absent, for one that was deleted, and for a mount that is not there.
    const isDeleted = status === 404 && isVersioned && typeof version === 'number';
    if (isDeleted || (status === 404 && Array.isArray(body?.errors) && !errors)) {
      if (request.isSave || !this.#isRequired) return { tree: {}, version: isDeleted ? version : 0 };
      if (!isDeleted) throw nothingThere(this.name, `there is no such secret${hintFor({ mount, path, isVersioned })}`);
      // Only one that was deleted can be brought back.
      const fate = readAt(body, ['data', 'metadata', 'destroyed']) === true ? 'destroyed' : 'deleted';
      throw nothingThere(this.name, `its version ${version} was ${fate}`);
    }
    // The mount may have been upgraded or replaced.
    if (status === 404) this.#engine = undefined;
    if (errors.includes('no handler for route')) throw outageOf(this.name, `nothing is mounted at ${mount}`);
    throw this.#api.failure(answer, '', `The token is missing or wrong, or may not read ${this.#policyPath()}`);
  }

  async commit(
    tree: Tree,
    version: number | undefined,
    _changes: readonly Change[],
    request: CommitRequest<number>,
  ): Promise<false | Snapshot<number>> {
    if (this.#engine?.isVersioned === false)
      throw usageError(`${this.name} is read-only: KV version 1 has no check-and-set. Nothing was written`);
    const data = storedForm(tree);
    const answer = await this.#call(this.#policyPath(), request, true, { data, options: { cas: version ?? 0 } });
    const written = readAt(answer.body, ['data', 'version']);
    if (answer.status === 200 && typeof written === 'number') return { tree: data, version: written };
    if (answer.status === 400 && answer.errors.includes('check-and-set parameter did not match')) return false;
    if (answer.status === 413 || TOO_LARGE.test(answer.errors))
      throw new ConfigError('LIMIT', `${this.name} would be larger than this server allows. Nothing was written`);
    throw this.#api.failure(answer, '', `The token may not write ${this.#policyPath()}`);
  }

  origin(_path: Path, snapshot: Snapshot<number> | undefined): Place {
    return { name: snapshot?.version ? `${this.#whole}, version ${snapshot.version}` : this.#whole };
  }

  close(): void {
    this.#tokens.close?.();
    this.#api.close();
  }

  #policyPath(): string {
    const { mount, path, isVersioned } = this.#engine ?? this.#assumed;
    return isVersioned ? `${mount}/data/${path}` : this.#whole;
  }

  /** Asks what `vault kv` asks. Any token with a permission on the mount may. With no answer, the read finds the cause. */
  async #findEngine(request: BackendRequest<number>, isAsked: boolean): Promise<Engine | undefined> {
    const answer = await this.#call(`sys/internal/ui/mounts/${this.#whole}`, request, isAsked);
    if (answer.status >= 429) throw this.#api.failure(answer, '', '');
    const found = answer.status === 200 && answer.body?.data;
    if (!isTree(found)) return undefined;
    // To read another engine may have effects, such as a new database user.
    if (found.type !== 'kv' && found.type !== 'generic') throw usageError(`${this.name} is not in a KV engine`);
    const isVersioned = readAt(found, ['options', 'version']) === '2';
    // The mount may have several parts, of which only the first was given as such.
    const start = typeof found.path === 'string' && this.#whole.startsWith(found.path) ? found.path.length : 0;
    if (start === 0) return { ...this.#assumed, isVersioned };
    return { mount: this.#whole.slice(0, start - 1), path: this.#whole.slice(start), isVersioned };
  }

  async #call(path: string, { signal }: BackendRequest<number>, isAsked: boolean, json?: Tree): Promise<VaultAnswer> {
    const send = async (): Promise<VaultAnswer> =>
      this.#api.call(path, { token: await this.#tokens.get(signal, isAsked), json, signal });
    const answer = await send();
    return answer.status === 403 && this.#tokens.denied?.(answer) ? send() : answer;
  }
}

export const vaultBackend = (options: VaultOptions): Backend<number> => new VaultBackend(options);
