import type { IniDialect } from '../../types/format';

/** The well-known INI files, by the program whose rules they follow. They are known before the INI code is loaded. */
export const INI_FILE_NAMES: Record<IniDialect, string> = {
  git: '.gitconfig .gitconfig.local .gitmodules .git/config git/config',
  systemd:
    '*.service *.socket *.timer *.mount *.automount *.swap *.target *.path *.slice *.scope *.network *.netdev *.nspawn ' +
    '*.service.d/*.conf *.socket.d/*.conf *.timer.d/*.conf systemd/*.conf',
  python: 'setup.cfg tox.ini pytest.ini mypy.ini pip.conf .flake8 .pylintrc .coveragerc .pypirc',
  aws: '.aws/config .aws/credentials',
  mysql: 'my.cnf .my.cnf mariadb.cnf mysql/*.cnf *conf.d/*.cnf',
  php: 'php.ini php.ini-* .user.ini',
  npm: '.npmrc npmrc',
  windows: 'desktop.ini',
};
