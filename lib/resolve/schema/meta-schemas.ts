// Each draft's description of a schema. The build puts the copies that ajv carries into this feature's file.
import draft4 from 'ajv-draft-04/dist/refs/json-schema-draft-04.json';
import applicator2019 from 'ajv/dist/refs/json-schema-2019-09/meta/applicator.json';
import content2019 from 'ajv/dist/refs/json-schema-2019-09/meta/content.json';
import core2019 from 'ajv/dist/refs/json-schema-2019-09/meta/core.json';
import format2019 from 'ajv/dist/refs/json-schema-2019-09/meta/format.json';
import metaData2019 from 'ajv/dist/refs/json-schema-2019-09/meta/meta-data.json';
import validation2019 from 'ajv/dist/refs/json-schema-2019-09/meta/validation.json';
import draft2019 from 'ajv/dist/refs/json-schema-2019-09/schema.json';
import applicator2020 from 'ajv/dist/refs/json-schema-2020-12/meta/applicator.json';
import content2020 from 'ajv/dist/refs/json-schema-2020-12/meta/content.json';
import core2020 from 'ajv/dist/refs/json-schema-2020-12/meta/core.json';
import format2020 from 'ajv/dist/refs/json-schema-2020-12/meta/format-annotation.json';
import metaData2020 from 'ajv/dist/refs/json-schema-2020-12/meta/meta-data.json';
import unevaluated2020 from 'ajv/dist/refs/json-schema-2020-12/meta/unevaluated.json';
import validation2020 from 'ajv/dist/refs/json-schema-2020-12/meta/validation.json';
import draft2020 from 'ajv/dist/refs/json-schema-2020-12/schema.json';
import draft6 from 'ajv/dist/refs/json-schema-draft-06.json';
import draft7 from 'ajv/dist/refs/json-schema-draft-07.json';
import type { Tree } from '../../../types/tree';
import { isTree } from '../../tree/values';

const META_SCHEMAS: Tree[] = [
  ...[draft4, draft6, draft7],
  ...[draft2019, applicator2019, content2019, core2019, format2019, metaData2019, validation2019],
  ...[draft2020, applicator2020, content2020, core2020, format2020, metaData2020, unevaluated2020, validation2020],
];

/** A meta-schema's defaults are not a configuration's, and its formats only annotate. */
function withoutAnnotations(node: unknown, holdsNames = false): unknown {
  if (Array.isArray(node)) return node.map((item) => withoutAnnotations(item));
  if (!isTree(node)) return node;
  const kept = Object.entries(node).filter(([name]) => holdsNames || !['default', 'format'].includes(name));
  return Object.fromEntries(
    kept.map(([name, child]) => [name, withoutAnnotations(child, !holdsNames && child === node.properties)]),
  );
}

const placeOf = (address: string): string => address.replace(/^https?:|#$/g, '');

/** A copy of the meta-schema at `address`, by http or https, if there is one. */
export function metaSchemaAt(address: string): Tree | undefined {
  const found = META_SCHEMAS.find(({ $id, id }) => placeOf(($id ?? id) as string) === placeOf(address));
  return withoutAnnotations(found) as Tree | undefined;
}
