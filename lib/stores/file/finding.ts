// What the start-up core needs to find a file and its format. It is apart from reading, which the short cut spares.
export { fileInDir, pathFrom, searchUpward } from '../../disk/search';
export { formatFor } from '../../formats/choose';
