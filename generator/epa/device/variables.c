/* Read and Write, and their FRT forms, on variables. */
#include "generator/epa/device/internal.h"

const uint8_t *variable_sample(const EpaDevice *device, Object *object, int64_t now_ns)
{
    if (!object->variable.forced) {
        bench_value_sample(&object->model->value, now_ns - station_start_ns(station_of(device)),
                           object->variable.octets);
    }
    return object->variable.octets;
}

static WireMember select_part(const Object *object, unsigned subindex)
{
    const WireShape *shape = &object->model->value.shape;
    return subindex ? wire_shape_member(shape, subindex - 1) : (WireMember){.size = shape->size};
}

static bool overrides_signal(const BenchValue *value, unsigned subindex)
{
    for (size_t i = 0; i < value->signal_count; i++) {
        if (subindex == 0 || value->signals[i].member == subindex - 1) {
            return true;
        }
    }
    return false;
}

static bool may_hold_booleans(const WireShape *shape)
{
    return shape->kind == WIRE_STRUCTURE || shape->element.type->class == WIRE_BOOLEAN;
}

bool variable_is_plain(const Object *object)
{
    return object->model->value.signal_count == 0 && !may_hold_booleans(&object->model->value.shape);
}

void variable_set(EpaDevice *device, Object *object, unsigned subindex, const uint8_t *value, int64_t now_ns)
{
    const BenchValue *model = &object->model->value;
    uint8_t *octets = object->variable.octets;
    if (overrides_signal(model, subindex)) {
        variable_sample(device, object, now_ns);
        object->variable.forced = true;
    }
    WireMember part = select_part(object, subindex);
    memmove(octets + part.offset, value, part.size);
    /* Any value but zero is true, and we send true as all ones. */
    for (size_t i = 0; may_hold_booleans(&model->shape) && i < model->shape.count; i++) {
        WireMember member = wire_shape_member(&model->shape, i);
        if (member.type->class == WIRE_BOOLEAN) {
            wire_store_number(member.type, wire_load_number(member.type, octets + member.offset),
                              octets + member.offset);
        }
    }
}

/* The variables that a request names: one, or for object 0 all of the application (5-14 6.2.4.2.6.2). */
typedef struct {
    Object *first, *end;
    size_t size;
} Selection;

static bool is_variable(const Object *object)
{
    return object->model->kind == BENCH_VARIABLE;
}

static EpaError find_variables(const EpaDevice *device, Exchange *exchange, Selection *selection)
{
    EpaError error = EPA_NO_ERROR;
    if (exchange->request->dst_object != 0) {
        selection->first = device_target(device, exchange, BENCH_VARIABLE, &error);
        selection->end = selection->first ? selection->first + 1 : NULL;
        return error;
    }
    for (Object *object = device->objects; object < device->objects + device->model->object_count; object++) {
        if (object->model->app == exchange->request->dst_app && is_variable(object)) {
            selection->first = selection->first ? selection->first : object;
            selection->end = object + 1;
        }
    }
    return selection->first ? EPA_NO_ERROR : refuse(exchange, EPA_NON_EXISTENT, "no such application");
}

static EpaError select_variables(const EpaDevice *device, Exchange *exchange, bool writing,
                                 Selection *selection)
{
    const EpaMessage *request = exchange->request;
    *selection = (Selection){0};
    EpaError error = find_variables(device, exchange, selection);
    for (const Object *object = selection->first; object && object < selection->end; object++) {
        if (!is_variable(object)) {
            continue;
        }
        const WireShape *shape = &object->model->value.shape;
        if (writing ? !object->model->writable : !object->model->readable) {
            return refuse(exchange, EPA_ACCESS_DENIED, writing ? "not writable" : "not readable");
        }
        if (request->subindex > (request->dst_object == 0 || shape->kind == WIRE_SIMPLE ? 0 : shape->count)) {
            return refuse(exchange, EPA_ELEMENT_UNSUPPORTED, "SubIndex out of range");
        }
        selection->size += select_part(object, request->subindex).size;
    }
    return error;
}

EpaError variables_read(EpaDevice *device, Exchange *exchange)
{
    Selection selection;
    EpaError error = select_variables(device, exchange, false, &selection);
    if (error != EPA_NO_ERROR) {
        return error;
    }
    if (selection.size > sizeof exchange->data) {
        return refuse(exchange, EPA_SIZE_ERROR, "too long for one message");
    }
    uint8_t *end = exchange->data;
    for (Object *object = selection.first; object < selection.end; object++) {
        if (is_variable(object)) {
            WireMember part = select_part(object, exchange->request->subindex);
            end = mempcpy(end, variable_sample(device, object, exchange->now_ns) + part.offset, part.size);
        }
    }
    exchange->response.data = (WireOctets){exchange->data, selection.size};
    return EPA_NO_ERROR;
}

EpaError variables_write(EpaDevice *device, Exchange *exchange)
{
    const EpaMessage *request = exchange->request;
    Selection selection;
    EpaError error = select_variables(device, exchange, true, &selection);
    if (error != EPA_NO_ERROR) {
        return error;
    }
    if (request->data.size != selection.size) {
        return refuse(exchange, EPA_SIZE_ERROR, "wrong data length");
    }
    const uint8_t *next = request->data.data;
    for (Object *object = selection.first; object < selection.end; object++) {
        if (is_variable(object)) {
            variable_set(device, object, request->subindex, next, exchange->now_ns);
            next += select_part(object, request->subindex).size;
        }
    }
    exchange->afterwards = events_check;
    return EPA_NO_ERROR;
}
