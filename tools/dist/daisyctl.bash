# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Completion for daisyctl. Commands and options are read from its --help.

_daisyctl_commands() {
	"$1" --help | sed -n '/^Examples/q; s/^  \([a-z]*\)  .*/\1/p'
}

_daisyctl_filters() {
	"$1" list 2>/dev/null | awk 'NR > 1 { print $1 }'
}

_daisyctl_feeds() {
	"$1" feeds 2>/dev/null | awk 'NR > 1 { sub(/\.\.\.$/, "", $1); print $1 }'
}

# The words that may follow an option. Fails if they are not a short list.
_daisyctl_values() {
	case $1 in
	--key) echo ip domain text hex ;;
	--layout) echo auto bloom daisy plbf ribbon exact quotient map near ;;
	--variant)
		echo hashed cuckoo compact paper static simple standard fast
		echo points pointwise average paper-pointwise paper-average
		;;
	--on-conflict) echo error first last lowest highest ;;
	--model) echo none prefix ngram caller ;;
	--action) echo drop reject nxdomain count allow-only mark mark-value ;;
	--match) echo src dst dns ;;
	--hook) echo prerouting input forward output ingress xdp ;;
	--proto) echo tcp udp ;;
	--algorithm) echo plbf fast fast++ ;;
	--force) echo feed lockout rate config ;;
	--only)
		case ${COMP_WORDS[1]} in
		apply) _daisyctl_filters "${COMP_WORDS[0]}" ;;
		*) echo ban allow ;;
		esac
		;;
	--dev) ls /sys/class/net ;;
	*) return 1 ;;
	esac
}

_daisyctl() {
	local tool=$1 word=$2 previous=$3 words help

	# Bash splits --option=value in three.
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	if ((COMP_CWORD == 1)) || [[ $previous == help ]]; then
		words="$(_daisyctl_commands "$tool") --help --version"
	elif [[ $previous == feeds || ${COMP_LINE:0:COMP_POINT} == *" feed:$word" ]]; then
		words=$(_daisyctl_feeds "$tool")
	elif ! words=$(_daisyctl_values "$previous"); then
		help=$("$tool" help "${COMP_WORDS[1]}" 2>/dev/null)
		if [[ $word == -* ]]; then
			words=$(sed -n 's/^  \(-., \)\?\(--[a-z-]*\).*/\2/p' <<<"$help")
		elif ((COMP_CWORD == 2)) && [[ $help == "Usage: daisyctl $previous "?(\[)NAME* ]]; then
			words=$(_daisyctl_filters "$tool")
		fi
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

# Where nothing else fits, a file does.
complete -o default -F _daisyctl daisyctl
