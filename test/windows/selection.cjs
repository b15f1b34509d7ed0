// Which tests run under Wine. The others check the build and the docs, need a server, or are too slow there.

/** Paths in test/ start with one of these. Each process costs Wine half a second, so the command has only a sample. */
exports.INCLUDED = [
  ...['windows/', 'provider', 'compat/', 'formats/', 'stores/', 'disk/', 'secure/', 'resolve/', 'layouts/'],
  ...['cli/general', 'cli/personal', 'cli/process'],
];

/** By the start of a file's path, a part of a test's full title, or what the code of the test or its hooks uses. */
exports.LEFT_OUT = [
  {
    reason: 'they need a Linux program, a server or a device',
    files: [
      'stores/redis',
      'stores/etcd',
      'stores/consul',
      'secure/sops/other-keys',
      'secure/sops/sync',
      'compat/nconf-suite',
    ],
    uses: /needsProgram|mkfifo|esbuild|["'](?:\/bin\/)?(?:ba)?sh["']|\/dev\//,
    titles: ['run writes nothing to disk'],
  },
  { reason: 'they need sops', files: ['secure/sops/kms', 'secure/sops/beside-sops', 'secure/sops/turns'] },
  {
    reason: 'they are slow, and ask nothing of the system',
    files: ['formats/yaml-property', 'stores/argv-differential', 'resolve/real-schemas'],
  },
  { reason: 'only Linux can tell that a silent holder of a lock lives', titles: ['a long synchronous save here'] },
  { reason: 'nconf minds the letter case of variables on Windows', titles: ['nconf reads the same environment'] },
  { reason: 'Wine makes no symbolic links', uses: /symlinkSync|\.publish\b/ },
  {
    reason: 'Windows has no modes, owners or signals',
    files: ['disk/users'],
    uses: /modeOf|\.mode &|geteuid|SIG(?:INT|TERM|HUP)/,
    titles: ['in a read-only folder'],
  },
  {
    reason: 'Windows cannot remove the parent of a watched folder',
    titles: ['by events sees folders that are made later'],
  },
  { reason: "nconf's INI mixes two line ends on Windows", titles: ["formats.ini prints what nconf's prints"] },
];
