// Each script hands the line to `confstack __complete`. That prints `words` or `files`, and then one candidate a line.

const BASH = `_confstack() {
  local kind candidate
  COMPREPLY=()
  {
    IFS= read -r kind
    while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done
  } < <(confstack __complete bash "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null </dev/null)
  [[ $kind == files ]] || compopt +o default 2>/dev/null
  return 0
}
complete -o default -F _confstack confstack
`;

const ZSH = `#compdef confstack
_confstack() {
  local -a answer
  answer=("\${(@f)$(confstack __complete zsh "\${(@Q)words[2,CURRENT-1]}" "\${(Q)PREFIX}" 2>/dev/null </dev/null)}")
  if [[ $answer[1] == files ]]; then
    compset -P '--[^=]#='
    _files
  else
    compadd -- "\${(@)answer[2,-1]}"
  fi
}
if [[ $funcstack[1] == _confstack ]]; then
  _confstack "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i; }
  compdef _confstack confstack
fi
`;

const FISH = `function __confstack_complete
    set -l before (commandline -opc)
    set -e before[1]
    set -l current (commandline -ct)
    set -l answer (confstack __complete fish $before "$current" 2>/dev/null </dev/null)
    if test "$answer[1]" = files
        __fish_complete_path (string replace -r -- '^--[^=]*=' '' "$current")
    else if set -q answer[2]
        printf '%s\\n' $answer[2..-1]
    end
end
complete -c confstack -e
complete -c confstack -f -a '(__confstack_complete)'
`;

export const COMPLETION_SCRIPTS = new Map(Object.entries({ bash: BASH, zsh: ZSH, fish: FISH }));
