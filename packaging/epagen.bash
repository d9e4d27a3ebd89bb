# Bash completion for epagen. Commands and options come from --help, so they never fall behind.

_epagen() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words
    local command=("${COMP_WORDS[0]}") names
    # Descend through the commands typed so far; some have commands of their own.
    while names=$("${command[@]}" --help 2>/dev/null | sed -nE 's/^  ([a-z]+)  +[A-Z].*/\1/p') &&
        ((${#command[@]} < COMP_CWORD)) && grep -qxF -- "${COMP_WORDS[${#command[@]}]}" <<<"$names"; do
        command+=("${COMP_WORDS[${#command[@]}]}")
    done
    if [[ $previous == -i || $previous == --interface ]]; then
        words=$(sed -nE 's/^ *([^ :]+):.*/\1/p' /proc/net/dev)
    elif [[ $current == -* ]]; then
        words=$("${command[@]}" --help 2>/dev/null | sed -nE 's/^  (-., )?(--[a-z-]+).*/\2/p')
    else
        # With no match, bash offers file names.
        words=$names
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _epagen epagen
