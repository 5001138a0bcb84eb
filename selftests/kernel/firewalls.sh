#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The iptables match, and the recipes of docs/recipes.md.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly VARIANTS=(legacy nft)

# both VARIANT ARGUMENT...: for iptables and for ip6tables.
both() {
	"iptables-$1" "${@:2}"
	"ip6tables-$1" "${@:2}"
}

test_the_match_takes_either_address_and_negation() {
	local variant

	connect peer
	load_keys bad "${LISTED[*]} 10.0.0.1"
	for variant in "${VARIANTS[@]}"; do
		both "$variant" -A INPUT -m daisy --filter bad --src -j DROP
		both "$variant" -A OUTPUT -m daisy --dst ! --filter bad -j DROP
		drops "${LISTED[@]}" 10.0.0.1
		passes "${STRANGERS[@]}"
		passes --path out "${LISTED[@]}"
		drops --path out "${STRANGERS[@]}"
		exits 2 daisyctl destroy bad
		holds err rule
		both "$variant" -D INPUT -m daisy --filter bad --src -j DROP
		both "$variant" -D OUTPUT -m daisy --filter bad ! --dst -j DROP
	done
	eventually daisyctl destroy bad
}

test_rules_survive_save_and_restore() {
	local variant tool

	load_keys bad "${LISTED[*]}"
	cat >rules <<-'END'
		-A INPUT -m daisy --filter bad --src -m daisy ! --filter bad --dst -j DROP
		-A FORWARD -p tcp -m daisy --filter bad --dst -m tcp --dport 443 -j DROP
	END
	for variant in "${VARIANTS[@]}"; do
		for tool in {iptables,ip6tables}-"$variant"; do
			printf '*filter\n%s\nCOMMIT\n' "$(<rules)" | "$tool-restore"
			"$tool-save" >saved
			"$tool-restore" <saved
			equal "$("$tool-save" | grep '^-A')" "$(<rules)"
		done
	done
}

test_src_and_dst_keep_their_usual_meaning_elsewhere() {
	iptables-legacy-restore <<-'END'
		*filter
		-A INPUT --src 192.0.2.1 -m daisy --filter bad --src --dst 192.0.2.2
		-A INPUT --src 192.0.2.3 --dst 192.0.2.4
		COMMIT
	END
	exits 0 iptables-legacy -S
	holds out '^-A INPUT -s 192.0.2.1/32 -d 192.0.2.2/32 -m daisy --filter bad --src$'
	holds out '^-A INPUT -s 192.0.2.3/32 -d 192.0.2.4/32$'
	exits 2 iptables-legacy -A INPUT -m daisy --filter bad
	holds err 'src or --dst'
	exits 2 iptables-legacy -A INPUT -m daisy --filter ../bad --src
	holds err "filter's name"
}

no_filters() {
	[[ $(daisyctl list --json | jq length) == 0 ]]
}

test_a_rule_may_come_before_its_filter() {
	local variant

	connect peer
	for variant in "${VARIANTS[@]}"; do
		both "$variant" -A INPUT -m daisy --filter "$variant" --src -j DROP
		exits 0 daisyctl list
		holds out "$variant.*placeholder"
		dmesg >log
		holds log "daisy: .*$variant.*placeholder"
		passes "${LISTED[@]}"

		exits 2 load_keys "$variant" a.example --key domain
		holds err 'firewall rule'
		load_keys "$variant" "${LISTED[*]}"
		drops "${LISTED[@]}"
		both "$variant" -F
		eventually daisyctl destroy "$variant"
	done

	iptables-legacy -A INPUT -m daisy --filter never --src
	iptables-legacy -F
	no_filters
}

test_the_match_heeds_live_entries_and_wants_addresses() {
	connect peer
	load_keys bad "${LISTED[*]}"
	both nft -A INPUT -m daisy --filter bad --src -j DROP
	daisyctl allow bad "${LISTED[@]}"
	daisyctl ban bad "${STRANGERS[@]}"
	passes "${LISTED[@]}"
	drops "${STRANGERS[@]}"
	equal "$(fields bad lookups matches rules)" '4 2 2'

	load_keys names a.example --key domain
	exits 1 iptables-legacy -A INPUT -m daisy --filter names --src
}

blocks_only_new_connections_to_443() {
	equal "$(talk in 443 "${LISTED[@]}" "${STRANGERS[@]}" 10.0.0.1 fd00::1)" \
		'no no yes yes yes yes'
	equal "$(talk in 22 "${LISTED[@]}")" 'yes yes'
	equal "$(talk out 443 "${LISTED[@]}")" 'yes yes'
}

test_the_nftables_recipe() {
	connect peer
	load_keys bad "${LISTED[*]} 10.0.0.0/8 fc00::/7"
	recipe recipes.md 'attach bad --action mark=' | bash -e
	recipe recipes.md 'table inet web' | nft -f -
	blocks_only_new_connections_to_443
}

test_the_iptables_recipe() {
	connect peer
	load_keys bad "${LISTED[*]} 10.0.0.0/8 fc00::/7"
	recipe recipes.md 'attach bad --action mark=' | bash -e
	recipe recipes.md 'iptables -N' | bash -e
	blocks_only_new_connections_to_443
}

test_a_container_behind_dnat_is_covered() {
	local hook

	connect peer
	connect inner
	nft -f - <<-END
		table inet publish {
			chain ports {
				type nat hook prerouting priority dstnat;
				udp dport 8080 dnat ip to $INNER4:80
				udp dport 8080 dnat ip6 to [$INNER6]:80
			}
		}
	END
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --hook input
	passes --path dnat --port 8080 --listen 80 "${LISTED[@]}"
	for hook in prerouting forward; do
		daisyctl detach bad
		daisyctl attach bad --hook "$hook"
		drops --path dnat --port 8080 --listen 80 "${LISTED[@]}"
		passes --path dnat --port 8080 --listen 80 "${STRANGERS[@]}"
		drops --path forward "${LISTED[@]}"
	done
}

tap_main "$@"
