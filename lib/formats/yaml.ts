import type { Format } from '../../types/format';
import { clone } from '../tree/values';
import { editYaml } from './yaml/edit';
import { locator } from './yaml/locate';
import { readSource } from './yaml/read';
import { stringify } from './yaml/stringify';

export const yaml: Format = {
  parse(text) {
    const { root, hasAliases } = readSource(text);
    return hasAliases ? clone(root.value) : root.value;
  },
  locate: (text) => locator(readSource(text)),
  stringify,
  edit: editYaml,
  sopsType: 'yaml',
};
