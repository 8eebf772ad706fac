import { createRequire } from 'node:module';

const require = createRequire(new URL('build/lint-tools/', import.meta.url));
const { browser, node, worker } = require('globals');

export default [
  { ignores: ['build*/'] },
  require('@eslint/js').configs.recommended,
  {
    languageOptions: { globals: { ...browser, ...node, ...worker } },
    rules: { eqeqeq: 'error', 'prefer-const': 'error', 'no-var': 'error', 'max-len': ['error', 160] },
  },
];
