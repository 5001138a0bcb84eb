// SPDX-License-Identifier: GPL-2.0-only
/* Traffic from pcap and pcapng files, through libpcap. */
#include "input/reader/format.h"

static bool starts_capture(const struct reader *reader, struct slice bytes)
{
	/* pcap in microseconds and in nanoseconds, and pcapng. */
	static const u32 magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0x0a0d0d0a };

	/* pcapng's magic is four line ends; a block's length has a zero byte, and text has none. */
	if (bytes.len < 8 || !slice_has(slice_head(bytes, 8), '\0'))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(magics); i++)
		if (get_unaligned_le32(bytes.at) == magics[i] ||
		    get_unaligned_be32(bytes.at) == magics[i])
			return true;
	return false;
}

#ifdef HAVE_PCAP

#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <pcap/pcap.h>

#include "input/source/lazy.h"
#include "packet/dns.h"
#include "packet/headers.h"

#define DNS_PORT 53

/* A link layer. @type_at is the place of its EtherType, or negative if it carries only IP. */
struct link_layer {
	int type_at;
	int size;
};

static const struct {
	int type;
	struct link_layer layer;
} links[] = {
	{ DLT_EN10MB, { 12, 14 } }, { DLT_LINUX_SLL, { 14, 16 } }, { DLT_LINUX_SLL2, { 0, 20 } },
	{ DLT_NULL, { -1, 4 } },    { DLT_LOOP, { -1, 4 } },	   { DLT_RAW, { -1, 0 } },
	{ DLT_IPV4, { -1, 0 } },    { DLT_IPV6, { -1, 0 } },
};

/* clang-format off */
#define FUNCTIONS(each) \
	each(pcap_, fopen_offline) \
	each(pcap_, datalink) \
	each(pcap_, next_ex) \
	each(pcap_, geterr) \
	each(pcap_, close)
/* clang-format on */
LAZY_TABLE(pcap, FUNCTIONS);

static int open_library(void)
{
	static const char *const files[] = { "libpcap.so.0.8", "libpcap.so.1", NULL };

	return lazy_open(files, pcap_names, &pcap, "reading a capture");
}

static u16 ethertype_of(const struct link_layer *link, const u8 *frame)
{
	if (link->type_at >= 0)
		return get_unaligned_be16(frame + link->type_at);
	return frame[link->size] >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP;
}

static bool read_question(struct entry *entry, const struct daisy_bytes *frame, int start, bool ip6)
{
	struct daisy_transport udp;
	int at, len;

	if (daisy_find_transport(frame, start, ip6, &udp) || udp.protocol != IPPROTO_UDP)
		return false;
	at = udp.offset + (int)sizeof(struct udphdr);
	if (at > frame->linear || get_unaligned_be16(frame->data + udp.offset +
						     offsetof(struct udphdr, dest)) != DNS_PORT)
		return false;
	len = daisy_dns_question(frame->data + at, frame->linear - at, entry->bytes);
	return len > 0 && !daisy_key_read(&entry->key, DAISY_KEY_DOMAIN, entry->bytes, len);
}

/* Set @entry to the source address, or to the name in a DNS query. False if there is none. */
static bool frame_key(struct entry *entry, enum daisy_key_type type, const struct link_layer *link,
		      const u8 *data, int size)
{
	struct daisy_bytes frame = { data, size };
	int start = link->size;
	bool ip6;

	if (start >= size || daisy_find_ip(&frame, ethertype_of(link, data), &start, &ip6) ||
	    size - start < (int)(ip6 ? sizeof(struct ip6_hdr) : sizeof(struct ip)))
		return false;
	entry_clear(entry);
	data += start + (ip6 ? offsetof(struct ip6_hdr, ip6_src) : offsetof(struct ip, ip_src));
	entry->key = ip6 ? daisy_key_ip6(daisy_ip6_read(data)) :
			   daisy_key_ip4(get_unaligned_be32(data));
	entry->last = entry->key;
	return type == DAISY_KEY_IP || read_question(entry, &frame, start, ip6);
}

static ssize_t read_stream(void *stream, char *data, size_t size)
{
	struct slice part = slice_head(stream_peek(stream), size);

	memcpy(data, part.at, part.len);
	stream_take(stream, part.len, 0);
	return (ssize_t)part.len;
}

static void read_frames(struct reader *reader, pcap_t *capture, const struct link_layer *link)
{
	struct pcap_pkthdr *header;
	const u8 *frame;
	int status;

	while ((status = pcap.next_ex(capture, &header, &frame)) == 1 && !reader->stream.failed) {
		reader->line++;
		if (frame_key(&reader->entry, reader_key_type(reader), link, frame,
			      (int)header->caplen))
			reader_accept(reader);
		else
			reader_skip(reader, KIND_RULE);
	}
	/* A capture that was interrupted ends within a packet, and is still a sample. */
	if (status == PCAP_ERROR) {
		reader->line++;
		reader->text = slice_of(pcap.geterr(capture));
		reader_reject(reader, "the capture ends at this packet");
	}
}

static void read_opened(struct reader *reader, pcap_t *capture)
{
	int type = pcap.datalink(capture);

	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		if (links[i].type == type) {
			read_frames(reader, capture, &links[i].layer);
			return;
		}
	}
	reader_fail(reader, "link type %d is not supported; capture with tcpdump -i any", type);
}

static void read_packets(struct reader *reader)
{
	char error[PCAP_ERRBUF_SIZE] = "out of memory";
	pcap_t *capture;
	FILE *file;

	if (open_library()) {
		stream_abandon(&reader->stream);
		return;
	}
	file = fopencookie(&reader->stream, "r", (cookie_io_functions_t){ .read = read_stream });
	capture = file ? pcap.fopen_offline(file, error) : NULL;
	if (!capture) {
		reader_fail(reader, "cannot read the capture: %s; capture again", error);
		if (file)
			fclose(file);
		return;
	}
	read_opened(reader, capture);
	pcap.close(capture);
}

#else

static void read_packets(struct reader *reader)
{
	reader_fail(reader, "this build lacks libpcap; give a list of the senders instead");
}

#endif

static void read_capture(struct reader *reader)
{
	enum daisy_key_type type = reader_key_type(reader);

	if (reader->role != ROLE_TRAFFIC)
		reader_fail(reader, "this is a capture, not a list; give it as --traffic");
	else if (type != DAISY_KEY_IP && type != DAISY_KEY_DOMAIN)
		reader_fail(reader,
			    "a capture gives only addresses and domains; give a list instead");
	else
		read_packets(reader);
}

DEFINE_FORMAT(capture) = {
	.name = "pcap",
	.alias = "pcapng",
	.starts = starts_capture,
	.read = read_capture,
	.is_binary = true,
};
