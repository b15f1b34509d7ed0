// The steps by which a view applies a schema, behind one require.
export { coerce } from './coerce';
export { convertLayer } from './convert-layer';
export { withDefaults } from './defaults';
export { withoutIncidentals } from './incidentals';
export { withUndescribed } from './output';
