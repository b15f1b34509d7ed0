import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Tree } from '../../../types/tree';
import { missingFile, readBytesSync } from '../../disk/read';
import { usageError } from '../../errors';
import { plainDocument } from '../../documents/plain';
import { readAt } from '../../tree/access';
import { clone, isObject, isTree } from '../../tree/values';

/** Keywords that hold a map of schemas, and keywords that hold data which only looks like one. */
const SCHEMA_MAPS = ['properties', 'patternProperties', '$defs', 'definitions', 'dependentSchemas', 'dependencies'];
const DATA = ['default', 'const', 'enum', 'examples'];

interface Reference {
  node: Tree;
  base: string;
  /** Where the file that holds the reference lies. */
  dir: string;
}

function readSchemaFile(file: string): Tree {
  const bytes = readBytesSync(file);
  if (!bytes) throw missingFile(file);
  const { tree } = plainDocument(bytes, { file });
  if (!isTree(tree)) throw usageError(`${file} is not a JSON Schema: it does not hold an object`, { file });
  // An empty file would accept anything, and is more likely a failed export than meant.
  if (Object.keys(tree).length === 0 && !bytes.includes('{'))
    throw usageError(`${file} is not a JSON Schema: it is empty`, { file });
  return clone(tree);
}

function urlOf(reference: string, base: string): URL {
  if (!URL.canParse(reference, base)) throw usageError(`The schema's "${reference}" is not a valid reference`);
  return new URL(reference, base);
}

/** A JSON Schema and the neighbouring files that it refers to. Nothing is fetched. */
export class SchemaDocuments {
  readonly root: Tree;
  /** Each file's schema, by the address that references use for it. The root is first. */
  readonly files = new Map<string, Tree>();
  /** Whether `items` is a list anywhere, as only drafts before 2020-12 allow. */
  hasItemLists = false;
  #named = new Map<string, Tree>();
  #references: Reference[] = [];
  #targets = new Map<Tree, unknown>();

  constructor(source: string | object) {
    const file = resolve(typeof source === 'string' ? source : 'inline-schema.json');
    this.root = typeof source === 'string' ? readSchemaFile(source) : clone(source as Tree);
    this.#add(this.root, pathToFileURL(file).href, dirname(file));
    // The list grows as neighbours are read.
    for (const reference of this.#references) this.#targets.set(reference.node, this.#follow(reference));
  }

  /** The schema that `node.$ref` names. */
  targetOf(node: Tree): unknown {
    return this.#targets.get(node);
  }

  /** Whether a schema object is `schema` or lies in it, through references too. A file's root is known by its `$id`. */
  reach(schema: unknown): (node: unknown) => boolean {
    const found = new Set<unknown>([schema]);
    for (const node of found) {
      if (isObject(node)) for (const next of [...Object.values(node), this.targetOf(node)]) found.add(next);
    }
    return (node) =>
      found.has(node) || (isTree(node) && typeof node.$id === 'string' && found.has(this.#named.get(node.$id)));
  }

  #add(schema: Tree, address: string, dir: string): void {
    // With its own absolute $id, a file's relative references mean the same to the validator as they do here.
    schema.$id = typeof schema.$id === 'string' ? urlOf(schema.$id, address).href.replace(/#$/, '') : address;
    this.files.set(address, schema);
    this.#named.set(address, schema);
    this.#index(schema, address, dir);
  }

  #index(node: unknown, outerBase: string, dir: string): void {
    if (Array.isArray(node)) return node.forEach((item) => this.#index(item, outerBase, dir));
    if (!isTree(node)) return;
    const base = typeof node.$id === 'string' ? urlOf(node.$id, outerBase).href : outerBase;
    if (typeof node.$id === 'string') this.#named.set(base, node);
    if (typeof node.$anchor === 'string') this.#named.set(urlOf(`#${node.$anchor}`, base).href, node);
    if (typeof node.$ref === 'string') this.#references.push({ node, base, dir });
    if (Array.isArray(node.items)) this.hasItemLists = true;
    for (const [keyword, value] of Object.entries(node)) {
      if (DATA.includes(keyword)) continue;
      this.#index(SCHEMA_MAPS.includes(keyword) && isObject(value) ? Object.values(value) : value, base, dir);
    }
  }

  #follow({ node, base, dir }: Reference): unknown {
    const reference = node.$ref as string;
    const url = urlOf(reference, base);
    const [address = '', fragment = ''] = url.href.split('#');
    if (!this.#named.has(address)) {
      if (URL.canParse(reference)) {
        throw usageError(`The schema refers to ${reference}, and nothing is fetched. Refer to a copy by its path.`);
      }
      const file = resolve(dir, decodeURIComponent(reference.split('#')[0] as string));
      this.#add(readSchemaFile(file), address, dirname(file));
    }
    const unescape = (part: string): string => decodeURIComponent(part).replaceAll('~1', '/').replaceAll('~0', '~');
    const isAnchor = fragment !== '' && !fragment.startsWith('/');
    const target = isAnchor
      ? this.#named.get(url.href)
      : readAt(this.#named.get(address), fragment.split('/').slice(1).map(unescape));
    if (target === undefined) throw usageError(`The schema refers to ${reference}, which does not exist`);
    return target;
  }
}
