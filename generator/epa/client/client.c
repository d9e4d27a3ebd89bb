#include "generator/epa/client/client.h"

enum { MAX_RECEPTIONS = 256 };

typedef struct {
    GList link; /* in `in_flight` while `waiting` */
    bool waiting;
    bool queued;
    unsigned tries;
    int64_t first_sent_ns, deadline_ns;
    Route route;
    EpaAnswered answered;
    void *context;
    guint message_id;
    size_t size;
    uint8_t pdu[];
} Call;

static Call *find_call(const EpaClient *client, guint message_id)
{
    return client->calls ? g_hash_table_lookup(client->calls, &message_id) : NULL;
}

static void queue_call(EpaClient *client, Call *call, int64_t now_ns)
{
    call->tries++;
    call->queued = true;
    epa_queue_pdu(client->endpoint, &call->route, (WireOctets){call->pdu, call->size},
                  EPA_COOKIE_CALL + call->message_id, now_ns);
}

void epa_client_call(EpaClient *client, const Route *route, WireOctets pdu, EpaAnswered answered,
                     void *context, int64_t now_ns)
{
    g_assert(pdu.size >= EPA_HEADER_SIZE);
    if (!client->calls) {
        client->calls = g_hash_table_new(g_int_hash, g_int_equal);
    }
    g_assert(g_hash_table_size(client->calls) <= UINT16_MAX);
    Call *call = g_malloc(sizeof *call + pdu.size);
    *call = (Call){
        .link.data = call, .route = *route, .answered = answered, .context = context, .size = pdu.size};
    do {
        call->message_id = epa_next_message_id(client->endpoint);
    } while (find_call(client, call->message_id));
    memcpy(call->pdu, pdu.data, pdu.size);
    wire_put_be(call->pdu + EPA_MESSAGE_ID_OFFSET, 2, call->message_id);
    g_hash_table_insert(client->calls, &call->message_id, call);
    queue_call(client, call, now_ns);
}

void epa_client_call_message(EpaClient *client, const Route *route, const EpaMessage *request,
                             EpaAnswered answered, void *context, int64_t now_ns)
{
    uint8_t pdu[EPA_MAX_PDU_SIZE];
    epa_client_call(client, route, (WireOctets){pdu, epa_encode(request, pdu)}, answered, context, now_ns);
}

bool epa_awaits_answer(WireOctets pdu)
{
    const EpaService *service =
        pdu.size >= EPA_HEADER_SIZE ? epa_service(pdu.data[0] & EPA_SERVICE_MASK) : NULL;
    return service && pdu.data[0] >> EPA_TYPE_SHIFT == EPA_REQUEST &&
           (service->confirmed || service->id == EPA_DETECTING_DEVICE);
}

void epa_client_departing(EpaClient *client, uint64_t cookie, int64_t now_ns)
{
    Call *call = find_call(client, (guint)(cookie - EPA_COOKIE_CALL));
    if (!call || !call->queued) {
        return;
    }
    call->queued = false;
    call->waiting = true;
    call->first_sent_ns = call->tries == 1 ? now_ns : call->first_sent_ns;
    call->deadline_ns = now_ns + client->max_response_ns;
    GList *before = client->in_flight.tail;
    while (before && ((Call *)before->data)->deadline_ns > call->deadline_ns) {
        before = before->prev;
    }
    g_queue_insert_after_link(&client->in_flight, before, &call->link);
}

static void stop_waiting(EpaClient *client, Call *call)
{
    if (call->waiting) {
        g_queue_unlink(&client->in_flight, &call->link);
        call->waiting = false;
    }
}

static void end_call(EpaClient *client, Call *call, EpaOutcome outcome, const EpaArrival *arrival,
                     int64_t now_ns)
{
    stop_waiting(client, call);
    g_hash_table_remove(client->calls, &call->message_id);
    call->answered(call->context, &(EpaAnswer){outcome, arrival, now_ns - call->first_sent_ns}, now_ns);
    g_free(call);
}

static bool answers(const EpaArrival *arrival, const Call *call)
{
    unsigned asked = call->pdu[0] & EPA_SERVICE_MASK;
    const EpaMessage *message = &arrival->message;
    bool query = asked == EPA_DETECTING_DEVICE;
    bool fitting = query ? message->service == EPA_ONLINE_REPLY
                         : message->service == asked && message->type != EPA_REQUEST;
    return fitting && (call->tries > 1 || !call->queued) && epa_may_answer(&call->route, &arrival->route);
}

/* A stream is ours from a positive answer to Open until any end of Close. */
static void follow_streams(EpaClient *client, const Call *call, const EpaArrival *arrival, int64_t now_ns)
{
    unsigned service = call->pdu[0] & EPA_SERVICE_MASK;
    bool opened = service == EPA_BLOCK_OPEN && arrival && arrival->message.type == EPA_RESPONSE;
    if (!opened && service != EPA_BLOCK_CLOSE) {
        return;
    }
    EpaMessage request;
    epa_decode((WireOctets){call->pdu, call->size}, &request);
    EpaReception reception = epa_reception_begin(&call->route, &request, client->heartbeat_ns, now_ns);
    if (!client->receptions) {
        client->receptions = g_array_new(FALSE, FALSE, sizeof(EpaReception));
    }
    for (guint i = 0; i < client->receptions->len; i++) {
        if (epa_reception_same(&g_array_index(client->receptions, EpaReception, i), &reception)) {
            if (!opened) {
                g_array_remove_index(client->receptions, i);
            }
            return;
        }
    }
    if (opened && client->receptions->len < MAX_RECEPTIONS) {
        g_array_append_val(client->receptions, reception);
    }
}

bool epa_client_receive(EpaClient *client, const EpaArrival *arrival, int64_t now_ns)
{
    if (arrival->message.service == EPA_BLOCK_TRANSMIT) {
        for (guint i = 0; client->receptions && i < client->receptions->len; i++) {
            epa_reception_take(&g_array_index(client->receptions, EpaReception, i), arrival,
                               station_local_ns(client->endpoint->station, now_ns));
        }
        return false;
    }
    Call *call = find_call(client, arrival->message.message_id);
    if (!call || !answers(arrival, call)) {
        return false;
    }
    follow_streams(client, call, arrival, now_ns);
    end_call(client, call, arrival->message.type == EPA_ERROR ? EPA_REFUSED : EPA_ANSWERED, arrival, now_ns);
    return true;
}

static Call *first_in_flight(const EpaClient *client)
{
    return client->in_flight.head ? client->in_flight.head->data : NULL;
}

int64_t epa_client_advance(EpaClient *client, int64_t now_ns)
{
    Call *call = NULL;
    while ((call = first_in_flight(client)) && call->deadline_ns <= now_ns) {
        stop_waiting(client, call);
        if (call->tries <= client->retries) {
            client->endpoint->station->counts[COUNT_RETRANSMISSIONS]++;
            queue_call(client, call, now_ns);
        } else {
            follow_streams(client, call, NULL, now_ns);
            end_call(client, call, EPA_TIMED_OUT, NULL, now_ns);
        }
    }
    int64_t due_ns = call ? call->deadline_ns : NEVER_NS;
    for (guint i = 0; client->receptions && i < client->receptions->len; i++) {
        int64_t heartbeat_ns = epa_reception_advance(&g_array_index(client->receptions, EpaReception, i),
                                                     client->endpoint, now_ns);
        due_ns = MIN(due_ns, heartbeat_ns);
    }
    return due_ns;
}

void epa_client_clear(EpaClient *client, int64_t now_ns)
{
    g_autoptr(GList) calls = client->calls ? g_hash_table_get_values(client->calls) : NULL;
    for (const GList *call = calls; call; call = call->next) {
        end_call(client, call->data, EPA_ABANDONED, NULL, now_ns);
    }
    g_clear_pointer(&client->calls, g_hash_table_unref);
    g_clear_pointer(&client->receptions, g_array_unref);
}
