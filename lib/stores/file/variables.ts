// A dotenv file read with the options of `env`. It lies over the document, so that an envelope sees the file's own names.
import type { Document } from '../../../types/document';
import type { Tree } from '../../../types/tree';
import { withFile } from '../../errors';
import { readAt } from '../../tree/access';
import type { FileSpec } from './spec';
import type * as Edit from './variables/edit';
import { Variables } from './variables/read';

const editing = (): typeof Edit => require('./variables/edit') as typeof Edit;

export function asVariables(document: Document, spec: FileSpec): Partial<Document> {
  const variables = withFile(spec.file, () => new Variables(document.tree as Tree, spec));
  return {
    tree: variables.tree,
    edit: (changes) => document.edit(withFile(spec.file, () => editing().translate(variables, changes))),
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
