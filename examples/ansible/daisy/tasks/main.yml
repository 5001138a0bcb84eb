# SPDX-License-Identifier: GPL-2.0-only
# Makes a host match daisy_configuration, the text of daisy.conf. The packages must be installed.
---
- name: Install Daisy's configuration
  ansible.builtin.copy:
    content: "{{ daisy_configuration }}"
    dest: /etc/daisy/daisy.conf
    mode: "0600" # it may hold the keys of feeds

# No handler: the kernel may differ although the file does not, as after a run that failed.
- name: Make the kernel match it
  ansible.builtin.command: daisyctl apply --json {{ '--dry-run' if ansible_check_mode else '' }}
  check_mode: false
  register: daisy_apply
  changed_when: daisy_apply.stdout != '' and (daisy_apply.stdout | from_json).changed
