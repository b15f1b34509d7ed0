// A dotenv file read with the options of `env`. It lies over the document, so that an envelope sees the file's own names.
import type { Document } from '../../types/document';
import type { VariableList } from '../../types/format';
import type { Tree } from '../../types/tree';
import { withFile } from '../errors';
import { readAt } from '../tree/access';
import type { FileSpec } from './spec';
import { translate } from './variables/edit';
import { Variables } from './variables/read';

export function asVariables(document: Document, spec: FileSpec, list: VariableList): Partial<Document> {
  const variables = withFile(
    spec.file,
    () => new Variables(document.tree as Tree, { ...spec, isName: (name) => list.isName(name) }),
  );
  return {
    tree: variables.tree,
    edit: (changes) => document.edit(withFile(spec.file, () => translate(variables, changes))),
    nameAt: (path) => variables.over(path)?.name,
    locate(path) {
      const variable = variables.over(path);
      return variable && document.locate([variable.name]);
    },
    isSecret(path) {
      const name = variables.over(path)?.name ?? variables.newName(path);
      return document.isSecret(name === undefined ? path : [name]);
    },
    textAt(path) {
      const variable = variables.at(path);
      const text = variable && readAt(document.tree, [variable.name]);
      return typeof text === 'string' && typeof variable?.value !== 'string' ? text : undefined;
    },
  };
}
