const useEveryFeature = require('every-feature');

useEveryFeature(require('confstack'), require('confstack/tools')).then(console.log);
