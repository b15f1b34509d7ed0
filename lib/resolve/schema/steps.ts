// Binding a schema, and the steps by which a view applies it.
export { toSchema } from './bind';
export { coerce } from './coerce';
export { convertLayer } from './convert-layer';
export { withDefaults } from './defaults';
export { withoutIncidentals } from './incidentals';
export { withUndescribed } from './output';
