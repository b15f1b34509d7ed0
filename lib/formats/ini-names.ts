import type { IniDialect } from '../../types/format';

/** The well-known INI files, by the program whose rules they follow. They are known before the INI code is loaded. */
export const INI_FILE_NAMES: Record<IniDialect, string> = {
  git: '.gitconfig* *gitconfig .gitmodules .lfsconfig *.git/config git/config .git/modules/*/config config.worktree',
  systemd:
    '*.service *.socket *.timer *.mount *.automount *.swap *.target *.path *.slice *.scope *.network *.netdev *.nspawn ' +
    '*.device *.link *.container *.service.d/*.conf *.socket.d/*.conf *.timer.d/*.conf *.mount.d/*.conf ' +
    '*.slice.d/*.conf systemd/*.conf systemd/*.d/*.conf systemd/*/*.d/*.conf',
  python:
    'setup.cfg tox.ini pytest.ini mypy.ini .mypy.ini alembic.ini pip.conf pip.ini .flake8 .isort.cfg pylintrc .pylintrc ' +
    '.coveragerc .pypirc .editorconfig',
  aws: '.aws/config .aws/credentials',
  mysql: 'my.cnf .my.cnf mariadb.cnf mysql/*.cnf *conf.d/*.cnf',
  php: 'php.ini php.ini-* .user.ini php.d/*.ini php/conf.d/*.ini php/*/*/conf.d/*.ini php/*/mods-available/*.ini',
  npm: '.npmrc npmrc',
  windows: 'desktop.ini',
};
